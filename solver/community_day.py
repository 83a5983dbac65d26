"""The frozen input of every method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver.arrays import Floats
from solver.day import Day, Horizon
from solver.last_round import LastRound
from solver.messages import Message
from solver.microgrid import Microgrid
from solver.trading.connection import SharedConnection
from solver.trading.market import Market
from solver.trading.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class CommunityDay:
    """All that a community's day is planned from.

    Its arrays span the horizon. The microgrids stand in code-point order of their names, as do the
    network's rows. `notices` say which values of the look-ahead were made up. `last_round` is that of
    the plan which a re-plan revises.
    """

    horizon: Horizon
    microgrids: tuple[Microgrid, ...]
    network: Network
    sharing_fee: Floats
    uncertainty_kw: Floats | float = 0
    notices: tuple[Message, ...] = ()
    connection: SharedConnection | None = None
    last_round: LastRound | None = None

    def behind(self, connection: SharedConnection) -> Self:
        """Give the community behind a shared connection, with each microgrid told of its outages."""
        outage = connection.outage
        microgrids = tuple(one.in_outage(outage) if outage.any() else one for one in self.microgrids)
        return replace(self, connection=connection, microgrids=microgrids)

    def with_peaks(self, own_kw: Mapping[str, float], shared_kw: float | None) -> Self:
        """Give the day with other peaks so far: of the named microgrids, and of the community."""

        def at(microgrid: Microgrid) -> Microgrid:
            peak = replace(microgrid.tariff.peak, so_far_kw=own_kw[microgrid.name])
            return replace(microgrid, tariff=replace(microgrid.tariff, peak=peak))

        connection = self.connection
        if connection and shared_kw is not None:
            connection = replace(connection, peak=replace(connection.peak, so_far_kw=shared_kw))
        microgrids = tuple(at(one) if one.name in own_kw else one for one in self.microgrids)
        return replace(self, microgrids=microgrids, connection=connection)

    @property
    def day(self) -> Day:
        return self.horizon.day

    @cached_property
    def market(self) -> Market:
        """The market of the civil day, in which trades are made and costs are counted."""
        return self._market(self.day.slots) if self.horizon.looks_ahead else self.horizon_market

    @cached_property
    def horizon_market(self) -> Market:
        return self._market(self.horizon.slots)

    def _market(self, slots: int) -> Market:
        exempt = np.array([microgrid.fee_exempt for microgrid in self.microgrids])
        connection = self.connection and self.connection.between(self.microgrids[0].first_slot, slots)
        return Market(
            names=tuple(microgrid.name for microgrid in self.microgrids),
            network=self.network,
            buy=np.array([microgrid.tariff.buy[:slots] for microgrid in self.microgrids]),
            sell=np.array([microgrid.tariff.sell[:slots] for microgrid in self.microgrids]),
            sharing_fee=self.sharing_fee[:slots],
            slot_hours=self.horizon.slot_hours,
            uncertainty_kw=(self.uncertainty_kw * np.ones(self.horizon.slots))[:slots],
            fee_exempt=exempt if exempt.any() else None,
            own_peak_price=max(microgrid.tariff.peak.price for microgrid in self.microgrids),
            connection=connection if connection and connection.matters else None,
        )
