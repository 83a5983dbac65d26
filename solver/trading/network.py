"""Where the microgrids stand, and what is lost between them."""

import math
from dataclasses import dataclass

from solver.arrays import Floats


@dataclass(frozen=True)
class Link:
    """Overrides one pair, in both directions. With no `loss`, distance still gives it."""

    between: tuple[int, int]
    loss: float | None = None
    limit_kw: float = math.inf
    connected: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """`locations` has a row per microgrid: x and y, or latitude and longitude where `geographic`.

    `loss_factor` is the share lost per unit of distance, which is the kilometre where `geographic`.
    """

    locations: Floats
    loss_factor: float
    geographic: bool = False
    links: tuple[Link, ...] = ()
