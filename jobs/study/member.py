"""What each process of a local study runs: FOLDER RANKS GROUP GROUPS OVERSUBSCRIBED."""

import contextlib
import gc
import json
import os
import signal
import sys
from pathlib import Path
from typing import Any

from hpc import signals
from hpc.threads import use_one_thread


def main() -> None:
    signals.catch()
    use_one_thread()
    gc.set_threshold(100_000)
    from hpc.launch import connect
    from jobs.study.folder import Folder, Run
    from jobs.study.group import of_size, work_through
    from jobs.study.local import MARK

    def tell(run: Run, outcome: dict[str, Any] | None) -> None:
        brief = outcome and {key: str(outcome.get(key))[-300:] for key in ("status", "message")}
        brief = brief and brief | {"cost": outcome and outcome.get("cost")}
        try:
            os.write(1, MARK + json.dumps([run.name, brief]).encode() + b"\n")
        except OSError:  # The study itself was killed.
            signal.raise_signal(signal.SIGTERM)

    folder, (ranks, group, groups, crowded) = Folder(Path(sys.argv[1])), map(int, sys.argv[2:])
    plan = folder.read_plan()
    with contextlib.chdir(plan.base):
        runs = of_size(plan.all_runs, ranks, group, groups)
        work_through(folder, runs, connect, bool(crowded), tell, sharers=ranks * groups)


if __name__ == "__main__":
    main()
