"""What keeping a shared connection's rules costs `coordinated`, in money and in time.

python -m benchmarks.connection SCENARIO DATE [SCENARIO DATE]...

The floor is the optimum of the central program with its integers relaxed. Times are set against that of the
same day with no rules at the connection, and each is the best of five. One is with the limits and the peak
charge, and one also with the outages.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from benchmarks.saving import communities
from community.cli.planning import text_table
from solver.community_day import CommunityDay
from solver.methods.accounts import net_powers
from solver.methods.alone import plan_alone
from solver.methods.central import floor_of
from solver.methods.comparison import attained_share
from solver.methods.coordinated import terms_of
from solver.methods.planner import solve
from solver.options import SolveOptions
from solver.outcome import Outcome
from solver.trading.flows import split_flows

OPTIONS = SolveOptions()


def timed(community: CommunityDay) -> tuple[float, Outcome]:
    began = time.process_time()
    outcome = solve(community, "coordinated", OPTIONS)
    return time.process_time() - began, outcome


def measure(community: CommunityDay) -> list[str]:
    homes = tuple(replace(one, outage=None) for one in community.microgrids)
    free = replace(community, connection=None, microgrids=homes)
    connection = community.connection
    assert connection is not None
    limited = free.behind(replace(connection, outage=np.zeros_like(connection.outage)))
    days = [community, free, *[limited] * bool(connection.outage.any())]
    runs = [[timed(day) for day in days] for _ in range(5)]
    seconds, free_seconds, *limits_seconds = (min(run[at][0] for run in runs) for at in range(len(days)))
    outcome, hours = runs[0][0][1], community.day.slot_hours
    alone_plans = [plan_alone(one, community.horizon, OPTIONS) for one in community.microgrids]
    floor = floor_of(community, terms_of(community, alone_plans, OPTIONS))
    total, through_kw = (
        outcome.costs.total.sum(),
        split_flows(net_powers(outcome.plans), outcome.trades, hours).through_kw,
    )
    share = attained_share(total, outcome.costs.alone.sum(), floor)
    return [
        *(f"{figure:.2f}" for figure in (through_kw.max(), total, floor)),
        f"{total / floor - 1:.2%}",
        "-" if share is None else f"{share:.1%}",
        str(len(outcome.warnings)),
        f"{(limits_seconds or [seconds])[0] / free_seconds:.2f}",
        f"{seconds / free_seconds:.2f}" if limits_seconds else "-",
    ]


if __name__ == "__main__":
    header = [
        "Community",
        "Peak (kW)",
        "Cost",
        "Floor",
        "Above it",
        "Share",
        "Warnings",
        "Time (×)",
        "With outages",
    ]
    rows = [[name, *measure(community)] for name, community in communities(sys.argv[1:])]
    print(text_table([header, *rows], figures=range(1, 9)))
