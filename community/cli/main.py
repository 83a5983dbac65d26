"""Sends a command to its module here, or else to Django."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from solver.errors import InputError, PlanError

# Each is a module of this package with `add_arguments(parser)` and `run(arguments)`.
FILE_COMMANDS = {
    "plan": "Plan a scenario's day and write its schedules, trades and costs.",
    "compare": "Plan a scenario's day by every method, and compare their costs and times.",
    "read_series": "Print a price or meter export as a clean series.",
    "settle": "Bill a range of days from meter readings.",
    "forecast": "Forecast a day of each series in a file.",
    "backtest": "Plan past days from what was known before, and play them against what happened.",
}
SITE_COMMANDS = {
    "serve": "Start the site, its workers, its clock and a broker.",
    "import_scenario": "Add a scenario file's community to the site.",
    "export_scenario": "Write one of the site's communities as a scenario file.",
    "backup": "Write the whole site to one file, also while it runs.",
    "restore": "Put a backup in the place of a stopped site's database.",
    "prune": "Delete old runs that nothing rests on.",
}
BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def main() -> None:
    # Solvers and Redis that share this Python's environment are found without activating it.
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    try:
        _dispatch(sys.argv[1:])
    except InputError as error:
        _stop(str(error), BAD_INPUT)
    except PlanError as error:
        _stop(str(error), FAILED)
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _dispatch(words: list[str]) -> None:
    if words in ([], ["help"], ["-h"], ["--help"]):
        print(_overview())
    elif words[0] in FILE_COMMANDS:
        _run_file_command(words[0], words[1:])
    else:
        _run_site_command(words)


def _overview() -> str:
    def listed(commands: dict[str, str]) -> str:
        return "\n".join(f"  {name:<17}{purpose}" for name, purpose in commands.items())

    return (
        "usage: commonwatt COMMAND [options]\n\n"
        f"On files, with no set-up:\n{listed(FILE_COMMANDS)}\n\n"
        f"On the site, whose state is under --data DIR:\n{listed(SITE_COMMANDS)}\n\n"
        "`commonwatt COMMAND --help` gives its options. Django's commands, such as changepassword, work too."
    )


def _run_file_command(name: str, words: list[str]) -> None:
    # Programs here are small and many. Idle BLAS threads would only compete with the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = import_module(f"community.cli.{name}")
    parser = argparse.ArgumentParser(prog=f"commonwatt {name}", description=FILE_COMMANDS[name])
    command.add_arguments(parser)
    command.run(parser.parse_args(words))


def _run_site_command(words: list[str]) -> None:
    # The settings depend on --data, so it is read before Django starts.
    parser = argparse.ArgumentParser(prog="commonwatt", add_help=False, allow_abbrev=False)
    parser.add_argument("--data")
    known, rest = parser.parse_known_args(words)
    if known.data:
        os.environ["COMMONWATT_DATA"] = known.data
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "community.site.settings")

    from django.core.management import execute_from_command_line

    execute_from_command_line(["commonwatt", *rest])


def _stop(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
