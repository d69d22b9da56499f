"""Runs a command on however many ranks there are, with one voice and one exit status."""

import os
import sys
import time
import traceback

import typer

from hpc import signals
from hpc.internals import UnsupportedNumba
from hpc.launch import LaunchError, connect, finalize, launcher
from hpc.spmd import set_up_still_runs
from hpc.watch.client import enter_world_watch
from problems.errors import CallFailed, InputError, UserCodeFailed
from skerry.cli.app import PARALLEL_COMMANDS, app
from skerry.cli.context import Launch, Status
from skerry.cli.text import say
from slurm.errors import SlurmError


def run_on_all_ranks(arguments: list[str], started: float) -> int:
    try:
        transport = connect()
    except LaunchError as error:
        return _refuse_launch(error)
    enter_world_watch()  # For good: the ranks wait for each other until MPI is finalised.
    parallel = bool(arguments) and arguments[0] in PARALLEL_COMMANDS and "--help" not in arguments
    if not parallel:
        signals.release()
    with transport:
        status = 0
        if parallel or transport.is_root:
            status = _run(arguments, Launch(transport, started), parallel)
        # Some launchers kill all ranks when one exits with an error, so the root speaks first.
        status = transport.broadcast(status)
    if set_up_still_runs():
        finalize()
        os._exit(status)
    return status


def _run(arguments: list[str], launch: Launch, parallel: bool) -> int:
    transport = launch.transport
    try:
        command = typer.main.get_command(app)
        return int(command.main(arguments, "skerry", standalone_mode=False, obj=launch) or 0)
    except typer.TyperException as error:
        if transport.is_root:
            error.show()  # type: ignore[attr-defined]
        return Status.BAD_INPUT
    except Exception as error:
        if parallel and transport.size > 1 and error is not transport.agreed_error:
            raise  # The other ranks know nothing of it, and must be aborted.
        bad_input = isinstance(error, InputError | SlurmError | UnsupportedNumba)
        if transport.is_root and isinstance(error, CallFailed):
            say(f"error: {error}" + (error.rescue and f"; {error.rescue}"))
        elif transport.is_root and bad_input:
            say(f"error: {error}")
        elif transport.is_root and isinstance(error, UserCodeFailed):
            print(error, file=sys.stderr)
            say(
                "error: your code raised the exception above"
                + (error.rescue and f"; {error.rescue}")
            )
        elif transport.is_root:
            traceback.print_exception(error)
        return Status.BAD_INPUT if bad_input else Status.FAILURE


def _refuse_launch(error: LaunchError) -> int:
    started = launcher()
    if started is None or started.rank == 0:
        say(f"error: {error}")
    else:
        time.sleep(2)  # With no MPI to wait on, this is how the first process gets its word in.
    return Status.BAD_INPUT
