"""What using a store costs in wear."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WearBlock:
    """Cell-side power between the previous block's end and `up_to_kw` costs `cost_per_kwh`."""

    up_to_kw: float
    cost_per_kwh: float
