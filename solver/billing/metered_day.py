"""The frozen input of a settlement, one civil day at a time."""

from dataclasses import dataclass

from solver.arrays import Floats, Ints, Mask
from solver.day import Day
from solver.trading.market import Market


@dataclass(frozen=True, eq=False, kw_only=True)
class Readings:
    """A row per member and a column per slot. A member may both import and export within one slot.

    `step_minutes` has each meter's own step, which may be longer or shorter than the slot.
    """

    import_kw: Floats
    export_kw: Floats
    estimated: Mask
    step_minutes: Ints

    @property
    def net_kw(self) -> Floats:
        return self.import_kw - self.export_kw


@dataclass(frozen=True, eq=False, kw_only=True)
class PublishedPlan:
    """The day's plan, in the settlement's slots. A member who isn't `listed` in it has rows of zeros.

    `in_force_kw` follows each re-plan once that applies. Positive `compensation` is paid by that member.
    """

    listed: Mask
    net_kw: Floats
    alone_net_kw: Floats
    in_force_kw: Floats
    compensation: Floats
    step_minutes: int


@dataclass(frozen=True, eq=False, kw_only=True)
class DayTerms:
    """Each member's billing terms on one day. Prices have a row each, or are None with a gap."""

    rules: tuple[str, ...]
    consumer_price: Floats | None
    producer_price: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class MeteredDay:
    """One day's inputs, whose rows stand in the order of the market's names.

    `allocation` is the part of the readings that the grid operator reports as shared.
    """

    day: Day
    market: Market
    readings: Readings
    shares: Floats
    community_price: Floats | None = None
    plan: PublishedPlan | None = None
    terms: DayTerms | None = None
    allocation: Readings | None = None

    @property
    def pool_prices(self) -> tuple[Floats, Floats] | None:
        """What consumers pay and producers get under every rule but pairing, or None if either has a gap."""
        consumer = producer = self.community_price
        if self.terms:
            consumer, producer = self.terms.consumer_price, self.terms.producer_price
        return None if consumer is None or producer is None else (consumer, producer)
