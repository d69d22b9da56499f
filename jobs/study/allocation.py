"""A study inside one launch, whose ranks split into groups."""

import contextlib
import functools
import os

from hpc.launch import connect, is_oversubscribed, split_world
from hpc.memory import ranks_on_this_node
from hpc.transport import Transport
from jobs.study.folder import Folder, Plan
from jobs.study.group import Tell, of_size, sizes, work_through
from jobs.study.sharing import refuse_unshared


def run_in_allocation(world: Transport, folder: Folder, plan: Plan, tell: Tell) -> None:
    """All ranks make the call. A group goes on to the next size as soon as its ranks are free."""
    refuse_unshared(world, folder, plan)
    oversubscribed, sharers = is_oversubscribed(world), ranks_on_this_node(world)
    communicators = {ranks: split_world(world, ranks) for ranks in sizes(plan.runs)}
    # The tasks of a job array are launches of their own, and should not start at the same run.
    task = int(os.environ.get("SLURM_ARRAY_TASK_ID", 0))
    tasks = int(os.environ.get("SLURM_ARRAY_TASK_COUNT", 1))
    with contextlib.chdir(plan.base):
        for ranks, communicator in communicators.items():
            group, groups = world.rank // ranks, world.size // ranks
            if group < groups:
                runs = of_size(plan.runs, ranks, task % tasks * groups + group, tasks * groups)
                within = functools.partial(connect, communicator)
                work_through(folder, runs, within, oversubscribed, tell, sharers)
    world.all_gather(None)
