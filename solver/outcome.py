"""What every method returns."""

from dataclasses import dataclass

from solver.arrays import Floats
from solver.last_round import LastRound
from solver.messages import Message
from solver.plan import MicrogridPlan, PlanWarning
from solver.trading.trades import Trades


@dataclass(frozen=True, eq=False, kw_only=True)
class Costs:
    """Money, with one value per member.

    `grid` includes the sharing fee and the member's own peak charge. `peak` is its part of the community's.
    """

    alone: Floats
    grid: Floats
    community: Floats
    wear: Floats
    compensation: Floats
    fuel: Floats
    peak: Floats

    @property
    def total(self) -> Floats:
        return self.grid + self.community + self.wear + self.fuel + self.peak + self.compensation

    @property
    def saving(self) -> Floats:
        return self.alone - self.total


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """All of it covers the civil day. `warnings` holds the plans' own, then those about the community."""

    method: str
    solver: str
    plans: tuple[MicrogridPlan, ...]
    trades: Trades
    costs: Costs
    warnings: tuple[PlanWarning, ...]
    lower_bound: float | None = None
    notices: tuple[Message, ...] = ()
    last_round: LastRound | None = None
