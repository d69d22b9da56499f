"""Beam search, beside Frohner, Neumann and Raidl."""

from functools import partial
from statistics import mean, median

from benchmarks.bench import Bench, Run, gap, header, row, side_by_side, verdict

BOUNDS = ("short", "tsp", "cvrp", "cvrph", "mnt")
# Their Table 3, at the widths 1,000 and 10,000. None is a beam that died out or never ended.
TABLE_3 = {
    "nl6": ((24876, 24759, 23954, 23916, 23916), (24876, 23978, 23916, 23916, 23916)),
    "nl8": ((42308, 41977, 40687, 40687, 40687), (40970, 41762, 39776, 39776, 39776)),
    "nl10": ((67094, 66469, 62329, 60713, 62400), (66087, 64700, 61129, 60757, 60554)),
    "nl12": ((131046, 129209, 116976, 114499, 114499), (127238, 119271, 113294, 114475, 114824)),
    "nl14": ((217763, 233765, 211643, 211116, 211116), (224537, 219708, 203519, 203279, 203279)),
    "nl16": ((309227, None, 283985, 285326, 286085), (301989, 322567, 276599, 275562, 271251)),
    "circ6": ((66, 64, 64, 64, 64), (64, 64, 64, 64, 64)),
    "circ8": ((144, 146, 134, 134, 134), (136, 142, 134, 134, 134)),
    "circ10": ((280, 284, 264, 262, 266), (268, 276, 246, 246, 250)),
    "circ12": ((452, 502, 428, 430, 430), (444, 468, 418, 418, 418)),
    "circ14": ((734, 774, 674, 672, 672), (710, 760, 668, 656, 656)),
    "circ16": ((None, None, 1012, 1000, 990), (1012, 1114, 956, 966, None)),
}
# Their Table 5: the best of 30 runs at width 100,000, in lexicographic and in random order.
MINIMA = {
    "nl12": (112680, 112791),
    "nl14": (192625, 196507),
    "nl16": (266736, 265800),
    "circ12": (410, 410),
    "circ14": (632, 630),
}
AS_IN_TABLE_3 = {"preset": "paper", "noise": 0}


def _one_run(bench: Bench, name: str, **settings: object) -> Run:
    flags = (f"--set={key}={value}" for key, value in settings.items())
    return bench.solve("ttp", bench.data / "ttp" / f"{name}.txt", "--solver=beam", *flags)


def speed(bench: Bench) -> None:
    """one run with cvrph on one core, tables included"""
    header("Instance", "Width", "Set-up, s", "Search, s", "MB", "Cost")
    runs = []
    for name, width in ("nl12", 100_000), ("nl12", 1_000_000), ("nl16", 1000):
        result, megabytes, *_ = _one_run(bench, name, width=width, bound="cvrph", polish=False)
        setup, search = result.seconds["setup"], result.seconds["search"]
        runs.append((setup, setup + search, megabytes))
        row(name, width, setup, search, round(megabytes), result.cost)
    (_, narrow, _), (_, wide, megabytes), (tables, _, _) = runs
    verdict("nl12 at width 100,000 in under 30 s", f"{narrow:.1f} s", narrow < 30)
    verdict("the nl16 tables in under 30 s", f"{tables:.1f} s", tables < 30)
    verdict("width 1,000,000 in under 2 GB", f"{megabytes:.0f} MB", megabytes < 2000)
    verdict("and at most 12 times as long", f"{wide / narrow:.1f} times", wide <= 12 * narrow)


def table_3(bench: Bench) -> None:
    """the paper's deterministic beam, as ours / theirs"""
    header("Instance", "Width", *BOUNDS)
    gaps: dict[str, list[float]] = {bound: [] for bound in BOUNDS}
    for name, results in TABLE_3.items():
        for width, theirs in zip((1000, 10_000), results, strict=True):
            solve = partial(_one_run, bench, name, width=width, **AS_IN_TABLE_3)
            runs = side_by_side(lambda bound, solve=solve: solve(bound=bound), BOUNDS)
            pairs = [(run.result.cost, paper) for run, paper in zip(runs, theirs, strict=True)]
            row(name, width, *(f"{ours or '-'} / {paper or '-'}" for ours, paper in pairs))
            for bound, (ours, paper) in zip(BOUNDS, pairs, strict=True):
                gaps[bound] += [gap(ours, paper)] if ours and paper else []
    row("**mean difference, %**", None, *(mean(gaps[bound]) for bound in BOUNDS))
    row("**mean of its size, %**", None, *(mean(map(abs, gaps[bound])) for bound in BOUNDS))
    worst = max(mean(map(abs, gaps[bound])) for bound in ("cvrp", "cvrph"))
    verdict("cvrp and cvrph within 1.5% on average", f"{worst:.2f}% at worst", worst <= 1.5)


def default_solver(bench: Bench) -> None:
    """the default ttp solver on 2 ranks for 120 s, which keeps the best of several beams"""
    header("Instance", "Paper's best", "Record", "Median", "Each seed")
    met = 0
    for name, minima in MINIMA.items():
        paper = min(minima)
        solve = partial(bench.solve, "ttp", bench.data / "ttp" / f"{name}.txt", "--time=120")
        costs = [solve("--seed", seed, ranks=2).result.cost for seed in bench.seeds(3)]
        met += median(costs) <= paper
        record = int(bench.best_known["ttp", name])
        row(name, paper, record, median(costs), ", ".join(map(str, costs)))
    verdict(f"all {len(MINIMA)} at or below the paper's best", f"{met}", met == len(MINIMA))
