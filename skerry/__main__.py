"""The `skerry` command."""

import gc
import sys
import time

from hpc import signals
from hpc.threads import use_one_thread


def main() -> None:
    # Before any slow import: until now, a signal kills the process.
    signals.catch()
    started = time.perf_counter()
    use_one_thread()
    # Loading numba makes a million objects that stay; collecting among them slows the start.
    gc.set_threshold(100_000)
    from skerry.cli.launch import run_on_all_ranks

    sys.exit(run_on_all_ranks(sys.argv[1:], started))


if __name__ == "__main__":
    main()
