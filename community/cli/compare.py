"""`commonwatt compare`: one day by every method."""

import argparse
import sys
import time

from community.cli.planning import (
    add_planning_arguments,
    print_warnings,
    progress_bar,
    read_request,
    show,
    text_table,
    with_warnings,
)
from solver.errors import InputError
from solver.methods.alone import plan_alone
from solver.methods.catalogue import METHODS, check_request
from solver.methods.comparison import ComparisonRow, MethodResult, compare
from solver.methods.planner import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_planning_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    community, options, currency, implausible = read_request(arguments)
    check_request(community, "direct", options)
    # Loading Pyomo would otherwise count against the first method.
    plan_alone(community.microgrids[0], community.horizon, options)
    results = {}
    for name, method in METHODS.items():
        try:
            check_request(community, name, options)
        except InputError as error:
            print(f"Left out: {error}", file=sys.stderr)
            continue
        started = time.monotonic()
        with progress_bar(method.label) as progress:
            outcome = solve(community, name, options, arguments.workers, progress)
        results[name] = MethodResult(float(outcome.costs.total.sum()), time.monotonic() - started)
    print_warnings(with_warnings(outcome, implausible))
    header = ["Method", f"Cost ({currency})", "Share of saving", "Time (s)", "Knows of a household"]
    rows = compare(results, results["direct"].total_cost, outcome.lower_bound)
    show(text_table([header, *map(_cells, rows)], figures=range(1, 4)))
    if outcome.lower_bound is not None:
        show(f"\nNo plan can cost less than {outcome.lower_bound:z,.2f} {currency}, which would be 100%.")


def _cells(row: ComparisonRow) -> list[str]:
    share = "-" if row.share is None else f"{row.share:z.1%}"
    return [row.method, f"{row.total_cost:z,.2f}", share, f"{row.seconds:.1f}", row.knows]
