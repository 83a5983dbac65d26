"""The frozen input of every method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats
from solver.day import Day
from solver.microgrid import Microgrid
from solver.trading.market import Market
from solver.trading.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class CommunityDay:
    """The microgrids stand in code-point order of their names, as do the network's rows."""

    day: Day
    microgrids: tuple[Microgrid, ...]
    network: Network
    sharing_fee: Floats
    uncertainty_kw: Floats | float = 0

    @cached_property
    def market(self) -> Market:
        return Market(
            names=tuple(microgrid.name for microgrid in self.microgrids),
            network=self.network,
            buy=np.array([microgrid.tariff.buy for microgrid in self.microgrids]),
            sell=np.array([microgrid.tariff.sell for microgrid in self.microgrids]),
            sharing_fee=self.sharing_fee,
            slot_hours=self.day.slot_hours,
            uncertainty_kw=self.uncertainty_kw,
        )
