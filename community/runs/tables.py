"""A finished run in a few arrays, from which a page can sum up any number of members in one query."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from community.codec.arrays import pack, unpack
from solver.arrays import Floats, Mask
from solver.backtest.simulation import instructed_net_kw
from solver.community_day import CommunityDay
from solver.microgrid import Microgrid
from solver.outcome import Costs, Outcome
from solver.plan import DEVICE_SUMS, MicrogridPlan, device_sums_kw
from solver.trading.flows import Flows, split_flows
from solver.trading.trades import Trades

_SOURCE = "source."


@dataclass(frozen=True, eq=False, kw_only=True)
class RunTables:
    """Power and prices have a row per member and a column per slot, as in `schedule.csv`.

    `limits_kw` has the shared connection's import limit and its export limit, and is None if it has no rules.
    """

    names: list[str]
    groups: list[str]
    geographic: bool
    slot_hours: float
    locations: Floats
    buy: Floats
    sell: Floats
    sharing_fee: Floats
    load_kw: Floats
    pv_kw: Floats
    curtailed_kw: Floats
    appliances_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    generation_kw: Floats
    heat_kw: Floats
    net_kw: Floats
    alone_net_kw: Floats
    instructed_net_kw: Floats
    # By member, the energy from the socket that would bring its devices back to how they began the day.
    borrowed_kwh: Floats
    trades: Trades
    costs: Costs
    own_peak: Floats | None = None
    fee_exempt: Mask | None = None
    community_owned: Mask | None = None
    limits_kw: Floats | None = None
    outage: Mask | None = None
    peak_so_far_kw: float | None = None
    # The part of `generation_kw` that each `Device.supply` gives.
    sources_kw: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def fees(self) -> Floats:
        """The sharing fee that each member pays in each slot."""
        pays = np.ones(len(self.names)) if self.fee_exempt is None else 1.0 - self.fee_exempt
        return np.outer(pays, self.sharing_fee)

    @cached_property
    def flows(self) -> Flows:
        return split_flows(self.net_kw, self.trades, self.slot_hours)

    @classmethod
    def of(
        cls,
        community: CommunityDay,
        outcome: Outcome,
        alone_plans: Sequence[MicrogridPlan],
        groups: list[str],
    ) -> Self:
        market, plans = community.market, outcome.plans
        sums_kw: dict[str, Any] = device_sums_kw(plans)
        return cls(
            names=list(market.names),
            groups=groups,
            geographic=market.network.geographic,
            slot_hours=market.slot_hours,
            locations=market.network.locations,
            buy=market.buy,
            sell=market.sell,
            sharing_fee=market.sharing_fee,
            load_kw=np.array([plan.load_kw for plan in plans]),
            pv_kw=np.array([plan.pv_kw for plan in plans]),
            curtailed_kw=np.array([plan.curtailed_kw for plan in plans]),
            **sums_kw,
            net_kw=np.array([plan.net_kw for plan in plans]),
            alone_net_kw=np.array([plan.net_kw[: community.day.slots] for plan in alone_plans]),
            instructed_net_kw=np.array(
                [
                    instructed_net_kw(one, community.horizon, plan)
                    for one, plan in zip(community.microgrids, plans, strict=True)
                ]
            ),
            borrowed_kwh=np.array([*map(_borrowed_kwh, community.microgrids, plans)]),
            trades=outcome.trades,
            costs=outcome.costs,
            own_peak=np.array([plan.peak_cost for plan in plans], dtype=float),
            fee_exempt=market.fee_exempt,
            community_owned=np.array([one.community_owned for one in community.microgrids]),
            sources_kw=_sources_kw(community, plans),
            **_of_the_connection(community),
        )

    def packed(self) -> bytes:
        values = _fields_of(self)
        for part in ("trades", "costs"):
            values |= {f"{part}.{name}": array for name, array in _fields_of(values.pop(part)).items()}
        values |= {f"{_SOURCE}{name}": kw for name, kw in values.pop("sources_kw").items()}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        return pack(arrays, {name: value for name, value in values.items() if name not in arrays})

    @classmethod
    def unpacked(cls, data: Any) -> Self:
        arrays, facts = unpack(data)
        trades = Trades(**{field.name: arrays.pop(f"trades.{field.name}") for field in fields(Trades)})
        # A run of an earlier release lacks the later columns.
        arrays.setdefault("instructed_net_kw", arrays["net_kw"])
        nothing = np.zeros(len(facts["names"]))
        costs = Costs(**{field.name: arrays.pop(f"costs.{field.name}", nothing) for field in fields(Costs)})
        arrays.setdefault("borrowed_kwh", nothing)
        sources = [name for name in arrays if name.startswith(_SOURCE)]
        sources_kw = {name.removeprefix(_SOURCE): arrays.pop(name) for name in sources}
        return cls(
            **dict.fromkeys(DEVICE_SUMS, np.zeros_like(arrays["net_kw"])) | arrays,
            **facts,
            trades=trades,
            costs=costs,
            sources_kw=sources_kw,
        )


def _borrowed_kwh(microgrid: Microgrid, plan: MicrogridPlan) -> float:
    pairs = zip(microgrid.devices, plan.devices, strict=True)
    return float(
        sum(
            device.owed_kwh(own.states_at(-1)) - device.owed_kwh(device.initial_states)
            for device, own in pairs
        )
    )


def _sources_kw(community: CommunityDay, plans: Sequence[MicrogridPlan]) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for row, (microgrid, plan) in enumerate(zip(community.microgrids, plans, strict=True)):
        for device, own in zip(microgrid.devices, plan.devices, strict=True):
            if device.supply:
                found.setdefault(device.supply, np.zeros((len(plans), community.day.slots)))[row] -= (
                    own.power_kw
                )
    return found


def _of_the_connection(community: CommunityDay) -> dict[str, Any]:
    if community.connection is None:
        return {}
    connection = community.connection.between(0, community.day.slots)
    return {
        "limits_kw": np.array([connection.import_limit_kw, connection.export_limit_kw]),
        "outage": connection.outage,
        "peak_so_far_kw": connection.peak.so_far_kw if connection.peak.price else None,
    }


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
