"""The stored form of a backtest's work in hand."""

import datetime as dt
from typing import Any

import numpy as np

from community.backtests.past_days import RecordedDay
from community.codec.arrays import pack, unpack
from community.codec.plans import pack_plan, unpack_plan
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import document
from solver.backtest.tracks import Position
from solver.forecast.band import Forecast

_GROUPS = ("series", "uploaded", "forecasts")


def pack_day(day: RecordedDay) -> bytes:
    arrays = {group: np.array([*getattr(day, group).values()]) for group in _GROUPS}
    names = {group: [*getattr(day, group)] for group in _GROUPS}
    return pack(arrays, {"scenario": document(day.scenario), "names": names})


def unpack_day(date: dt.date, data: Any) -> RecordedDay:
    arrays, facts = unpack(data)
    series, uploaded, rows = (
        dict(zip(facts["names"][group], arrays[group], strict=True)) for group in _GROUPS
    )
    return RecordedDay(
        scenario=checked_scenario(facts["scenario"]),
        date=date,
        series=series,
        uploaded=uploaded,
        forecasts={name: Forecast(*three) for name, three in rows.items()},
    )


def pack_position(position: Position) -> bytes:
    plans = {plan.name: np.frombuffer(pack_plan(plan), np.uint8) for plan in position.plans}
    return pack(plans, {"states": position.states, "slot": position.slot, "peaks": position.peaks})


def unpack_position(data: Any) -> Position:
    if data is None:
        return Position()
    plans, facts = unpack(data)
    # The first format knew no state but the charge.
    if "socs" in facts:
        socs = facts.pop("socs")
        facts["states"] = {
            home: {name: {"soc": soc} for name, soc in own.items()} for home, own in socs.items()
        }
    return Position(plans=[unpack_plan(plan.tobytes()) for plan in plans.values()], **facts)
