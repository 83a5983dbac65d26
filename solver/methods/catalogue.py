"""The methods on offer, and what a request must meet before any work starts."""

import math
from dataclasses import dataclass

from solver.backend import require_solver
from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.messages import Message
from solver.options import SolveOptions


@dataclass(frozen=True, kw_only=True)
class Method:
    """`knows` is what the community must know about a household. Size is members times slots."""

    label: str
    summary: str
    knows: str
    largest_size: float = math.inf


DEFAULT_METHOD = "pairing"
METHODS = {
    "direct": Method(
        label="Direct",
        summary="Each member plans against its own tariff, and nobody trades.",
        knows="Nothing",
    ),
    "pairing": Method(
        label="Pairing",
        summary="Each member plans alone, then surpluses go to the nearest neighbours in need.",
        knows="Net power, location and tariff",
    ),
    "coordinated": Method(
        label="Coordinated",
        summary="Members plan again in answer to community prices. It saves more, and nobody loses by it.",
        knows="Net power and one cost figure per round, location and tariff",
    ),
    "central": Method(
        label="Central",
        summary="One program with everyone's data. A slow benchmark that proves how much can be saved.",
        knows="Every load, device and habit",
        largest_size=100 * 50,
    ),
}


def check_request(community: CommunityDay, method: str, options: SolveOptions) -> None:
    if method not in METHODS:
        raise InputError(
            Message(
                "method.unknown",
                "there is no method '{name}'; choose one of {names}",
                name=method,
                names=list(METHODS),
            )
        )
    if not 0 <= options.gap < 1:
        raise InputError(
            Message(
                "options.gap",
                "the gap is {gap:g}, but must be a share from 0 to below 1, such as 0.001",
                gap=options.gap,
            )
        )
    if not options.time_limit_s > 0:
        raise InputError(
            Message(
                "options.time_limit",
                "the time limit is {seconds:g}, but must be above 0 seconds",
                seconds=options.time_limit_s,
            )
        )
    require_solver(options.solver)
    members, slots = len(community.microgrids), community.horizon.slots
    if members * slots > METHODS[method].largest_size:
        raise InputError(
            Message(
                "method.too_large",
                "{method} takes at most {most:.0f} microgrids in a program of {slots} slots, and this "
                "community has {members}; use coordinated instead",
                method=method,
                most=METHODS[method].largest_size // slots,
                slots=slots,
                members=members,
            )
        )
