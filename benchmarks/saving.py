"""The share of the attainable saving that `pairing` and `coordinated` reach.

python -m benchmarks.saving [SCENARIO DATE]...
python -m benchmarks.saving --own-tariffs

Without arguments it takes the paper's two communities and generated ones. The floor is the optimum of the
central program with its integers relaxed. With own tariffs that floor is out of any plan's reach, so
there the yardstick is the plan that `central` finds.
"""

import datetime as dt
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.generator import EXAMPLES, write_scenario
from benchmarks.planning import frozen
from community.cli.planning import text_table
from solver.community_day import CommunityDay
from solver.local.objectives import shortfall_bounds_of
from solver.methods.central import floor_of
from solver.methods.comparison import attained_share
from solver.methods.planner import solve
from solver.options import SolveOptions

GENERATED: dict[str, dict[str, Any]] = {
    "10 members, another day": {"members": 10, "seed": 11},
    "30 members, another day": {"members": 30, "seed": 12},
    "60 members, another day": {"members": 60, "seed": 13},
    "30 members, prices × 150, JPY": {"members": 30, "seed": 14, "price_level": 150, "currency": "JPY"},
    "30 members, prices × 0.1, KWD": {"members": 30, "seed": 15, "price_level": 0.1, "currency": "KWD"},
}
OWN_TARIFFS = {10: 17, 16: 18, 20: 19, 30: 16}
"""The seed for each number of members."""


def communities(words: list[str]) -> Iterator[tuple[str, CommunityDay]]:
    for scenario, date in zip(words[::2], words[1::2], strict=True):
        yield f"{Path(scenario).stem}, {date}", frozen(Path(scenario), dt.date.fromisoformat(date))
    if not words:
        yield from ((name, frozen(EXAMPLES / f"{name}.yaml")) for name in ("paper4", "paper50"))
        for name, keys in GENERATED.items():
            with tempfile.TemporaryDirectory() as folder:
                yield name, frozen(write_scenario(Path(folder), other_day=True, **keys))


def measure(community: CommunityDay) -> list[str]:
    options = SolveOptions()
    pairing, coordinated = (solve(community, method, options) for method in ("pairing", "coordinated"))
    members = zip(community.microgrids, pairing.plans, strict=True)
    floor = floor_of(
        community, [shortfall_bounds_of(one, plan, community.horizon, options) for one, plan in members]
    )
    alone, totals = pairing.costs.alone.sum(), [each.costs.total.sum() for each in (pairing, coordinated)]
    shares = [attained_share(total, alone, floor) for total in totals]
    return [f"{cost:.2f}" for cost in (alone, *totals, floor)] + [
        "-" if share is None else f"{share:.2%}" for share in shares
    ]


def against_central(members: int, seed: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        community = frozen(write_scenario(Path(folder), members, seed, other_day=True, own_tariffs=True))
    outcomes = [solve(community, method, SolveOptions()) for method in ("pairing", "coordinated", "central")]
    alone, bound = outcomes[0].costs.alone.sum(), outcomes[2].lower_bound
    pairing, coordinated, central = (each.costs.total.sum() for each in outcomes)
    shares = [f"{attained_share(coordinated, alone, least):.1%}" for least in (central, bound)]
    return [str(members), *(f"{cost:.2f}" for cost in (alone, pairing, coordinated, central, bound)), *shares]


if __name__ == "__main__":
    if sys.argv[1:] == ["--own-tariffs"]:
        header = [
            "Members",
            "Alone",
            "Pairing",
            "Coordinated",
            "Central",
            "Bound",
            "Of central's",
            "Of the bound's",
        ]
        rows = [against_central(*one) for one in OWN_TARIFFS.items()]
    else:
        header = ["Community", "Alone", "Pairing", "Coordinated", "Floor", "Pairing's share", "Coordinated's"]
        rows = [[name, *measure(community)] for name, community in communities(sys.argv[1:])]
    print(text_table([header, *rows], figures=range(1, len(header))))
