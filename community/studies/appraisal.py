"""What a yearly gain is worth beside the price of getting it.

With the net gain g (the gain less the upkeep) at the end of each of n years, and the discount rate r:

    payback       = price / g
    present value = g · Σ (1 + r)^−year − price,    for year = 1 … n
"""

from dataclasses import dataclass

DAYS_A_YEAR = 365


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """`gain`, its `margin` of error and `upkeep` are for one year."""

    price: float
    gain: float
    upkeep: float
    lifetime_years: int
    discount_rate: float
    margin: float = 0

    @property
    def payback_years(self) -> float | None:
        """The years until the price is earned back, or None if the gain doesn't cover the upkeep."""
        return self.price / (self.gain - self.upkeep) if self.gain > self.upkeep else None

    @property
    def pays_back_in_time(self) -> bool:
        return self.payback_years is not None and self.payback_years <= self.lifetime_years

    @property
    def present_value(self) -> float:
        return (self.gain - self.upkeep) * self._annuity_factor - self.price

    @property
    def present_value_margin(self) -> float:
        return self.margin * self._annuity_factor

    @property
    def is_too_close_to_call(self) -> bool:
        return abs(self.present_value) < self.present_value_margin

    @property
    def _annuity_factor(self) -> float:
        return sum((1 + self.discount_rate) ** -year for year in range(1, self.lifetime_years + 1))
