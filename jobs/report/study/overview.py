"""What ran, and what did not."""

from collections import Counter

import numpy as np

from jobs.report.parts import Note, Part, Table
from jobs.report.study.grid import comparable, ended, split
from problems.wording import counted


def overview_parts(table: np.ndarray, references: np.ndarray) -> list[Part]:
    """`references` are those that are not in the table as well."""
    groups = {
        label + " (simulated)" * simulated: runs
        for (label, simulated), runs in split(table, "label", "simulated").items()
    }
    groups |= {f"{label} (references)": runs for label, runs in split(references, "label").items()}
    rows = [
        [name, ", ".join(sorted(set(runs["solver"]))), *_counts(runs)]
        for name, runs in groups.items()
    ]
    columns = ["Contestant", "Solver", "Runs", "Solved", "Infeasible", "Failed", "Not ended"]
    caption = "An infeasible run finished without a solution. Time is summed over the cores."
    parts: list[Part] = [Table("runs", "Runs", caption, [*columns, "Core time (s)"], rows)]
    parts += [Note(text) for text in _warnings(table)]
    everything = np.concatenate([table, references])
    if (failed := everything[everything["status"] == "failed"]).size:
        parts.append(_failures(failed))
    return parts


def _counts(runs: np.ndarray) -> list[float]:
    solved, finished = np.isfinite(runs["cost"]), runs["status"] == "finished"
    kinds = (solved, finished & ~solved, runs["status"] == "failed", ~ended(runs))
    # A simulated run's clock is that of one of the cores which it stands for.
    seconds = float(np.nansum(runs["seconds"] * runs["cores"]))
    return [len(runs), *(int(kind.sum()) for kind in kinds), seconds]


def incompleteness(table: np.ndarray, compared_by_seed: bool) -> list[Part]:
    done = ended(table)
    if not (waiting := int((~done).sum())):
        return []
    text = f"The study is incomplete: it lacks {counted(waiting, 'run')}, pending or "
    text += "interrupted. Run `skerry study` again to finish it."
    if compared_by_seed and (held := int(done.sum()) - len(comparable(table))):
        text += f" The comparisons leave out {counted(held, 'more run')} whose rivals on "
        text += "the same instance and seed have not ended."
    return [Note(text)]


def _warnings(table: np.ndarray) -> list[str]:
    done, texts = ended(table), []
    if unsolved := int((done & ~np.isfinite(table["cost"])).sum()):
        texts.append(
            f"{counted(unsolved, 'run')} failed or found no feasible solution. Such a run ranks "
            "last, has an infinite gap, and misses its target."
        )
    if crowded := int(table["oversubscribed"].sum()):
        texts.append(
            f"{counted(crowded, 'run')} had more ranks than cores (oversubscribed). Times, and "
            "costs under a time limit, are worse there than with a core for each rank."
        )
    real = table[~table["simulated"]]
    if len(set(np.maximum(real["workers"] / real["ranks"], 1))) > 1:
        texts.append(
            "Runs differ in their workers per rank. Workers on one rank take turns, so their "
            "times are longer than with a core for each."
        )
    return texts


def _failures(failed: np.ndarray) -> Table:
    causes = Counter(
        (label + " (simulated)" * simulated, (message.strip().splitlines() or [""])[-1])
        for label, simulated, message in failed[["label", "simulated", "message"]].tolist()
    )
    rows = [[label, count, message] for (label, message), count in causes.most_common()]
    caption = "The last line of each message. The study's CSV files have them in full."
    return Table("failures", "Failed runs", caption, ["Contestant", "Runs", "Message"], rows)
