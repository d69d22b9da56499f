"""python -m benchmarks [NAME]... Run nothing else on the machine meanwhile."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    awkward,
    beam,
    calls,
    constrained,
    cores,
    eax,
    engine,
    evaluations,
    fronts,
    irp,
    islands,
    lotsizing,
    many_workers,
    mirrored,
    named,
    orders,
    papers,
    readers,
    sat,
    simulation,
    slow,
    studies,
    tsp,
)
from benchmarks.bench import Bench

BENCHMARKS = {
    "clk": tsp.one_worker,
    "large": tsp.large_instances,
    "lkh": eax.beside_lkh,
    "lkh-untuned": eax.untuned_beside_lkh,
    "tsp-minute": eax.a_minute,
    "tsp-large": eax.large,
    "tsp-largest": eax.largest,
    "tsp-untuned": eax.untuned,
    "tsp-small": eax.small,
    "mosaic": eax.pieces,
    "bound": eax.bound,
    "scaling": engine.scaling,
    "startup": engine.start_up,
    "signals": engine.signals,
    "grils": mirrored.sequential_results,
    "mttp": mirrored.parallel_results,
    "mttp-long": mirrored.other_results,
    "cooperation": mirrored.time_to_target,
    "beam-speed": beam.speed,
    "beam-table3": beam.table_3,
    "ttp": beam.default_solver,
    "lotsizing-12": lotsizing.table_2,
    "lotsizing-52": lotsizing.long_horizons,
    "trading": lotsizing.against_its_methods,
    "evaluations": evaluations.beside_pygmo,
    "islands": islands.families,
    "bbob": islands.whole_bbob,
    "planners": islands.planners,
    "bbob-calls": calls.by_default,
    "bbob-peers": calls.by_peers,
    "bbob-times": calls.by_time,
    "sleeping": slow.sleeping,
    "uneven-calls": slow.uneven_calls,
    "quick-calls": slow.quick_calls,
    "named": named.beside_tpe,
    "cec2006": constrained.cec_2006,
    "noise": constrained.noise,
    "fronts": fronts.volumes,
    "fronts-speed": fronts.speed,
    "qap": orders.assignments,
    "flowshop": orders.flow_shops,
    "papers": papers.examples,
    "irp": irp.spread,
    "sat-speed": sat.speed,
    "sat": sat.satisfiable_files,
    "maxsat": sat.weighted_files,
    "relinking": sat.policies,
    "hard28": awkward.hard28,
    "covering": awkward.covering,
    "ties": awkward.ties,
    "circuits": awkward.circuits,
    "readers": readers.growth,
    "study": studies.overhead,
    "simulation": simulation.solvers,
    "simulation-slow": simulation.sleeping,
    "cores": cores.defaults,
    "cores-1024": cores.most,
    "cores-papers": cores.papers,
    "many-workers": many_workers.every_strategy,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seeds", type=int, help="instead of each benchmark's own number")
    parser.add_argument("--cases", nargs="+", default=(), help="some rows of cores or many-workers")
    arguments = parser.parse_args()
    if strange := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark {strange.pop()}; choose from {', '.join(BENCHMARKS)}")
    if not (arguments.data / "best-known.csv").is_file():
        parser.error(f"{arguments.data} holds no best-known.csv; name the data with --data")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.data.resolve(), Path(scratch), arguments.seeds, arguments.cases)
        for name in arguments.names or BENCHMARKS:
            print(f"## {name}: {BENCHMARKS[name].__doc__}\n", flush=True)
            BENCHMARKS[name](bench)
            print()


main()
