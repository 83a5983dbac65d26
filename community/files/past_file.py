"""`past.json`: what each microgrid had done when a re-plan began. No number is rounded.

Under `coordinated` it also holds the last round of the plan that the re-plan went on from.
"""

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from microgrids import limits
from microgrids.devices.registry import KINDS
from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.last_round import LastRound
from solver.messages import Message, verbatim
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan

PAST_FILE = "past.json"
MOST_BYTES = 2**30
_Powers = list[Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]]
_Numbers = list[Annotated[float, Field(ge=-(limits.MAGNITUDE**2), le=limits.MAGNITUDE**2)]]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class _Powered(_Part):
    power_kw: _Powers


_Shares = list[Annotated[float, Field(ge=0, le=1)]]
_STATES: dict[str, Any] = {
    state.name: ((_Shares if state.unit == "%" else _Powers) | None, None)
    for spec in KINDS.values()
    for state in spec.states
}
if TYPE_CHECKING:
    _Device = _Powered
else:
    _Device = create_model("_Device", __base__=_Powered, **_STATES)


class _Microgrid(_Part):
    load_kw: _Powers
    pv_kw: _Powers
    curtailed_kw: _Powers
    devices: dict[str, _Device]


class _LastRound(_Part):
    pool_price: _Numbers
    congestion: _Numbers
    net_kw: dict[str, _Powers]
    integers: dict[str, _Powers]
    market: str
    drift: float
    stores_no_more: bool


class _Past(_Part):
    date: dt.date
    slots: int
    microgrids: dict[str, _Microgrid]
    last_round: _LastRound | None = None


def past_json(date: dt.date, pasts: Sequence[MicrogridPlan], last: LastRound | None = None) -> bytes:
    microgrids = {one.name: _written(one) for one in pasts}
    past = _Past.model_construct(date=date, slots=len(pasts[0].load_kw), microgrids=microgrids)
    if last:
        past.last_round = _LastRound.model_construct(**_converted(vars(last), np.ndarray.tolist))
    return past.model_dump_json(exclude_none=True).encode()


def _converted(fields: dict[str, Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    """Turn the lists of numbers among these fields into arrays, or back."""

    def converted(value: Any) -> Any:
        if isinstance(value, dict):
            return _converted(value, convert)
        return convert(value) if isinstance(value, list | np.ndarray) else value

    return {name: converted(value) for name, value in fields.items()}


def _written(past: MicrogridPlan) -> _Microgrid:
    devices = {
        one.name: _Device.model_construct(
            power_kw=one.power_kw.tolist(), **{name: values.tolist() for name, values in one.states.items()}
        )
        for one in past.devices
    }
    return _Microgrid.model_construct(
        load_kw=past.load_kw.tolist(),
        pv_kw=past.pv_kw.tolist(),
        curtailed_kw=past.curtailed_kw.tolist(),
        devices=devices,
    )


def with_past(community: CommunityDay, path: Path) -> CommunityDay:
    """Give the day with its first slots fixed as the file has them."""
    try:
        past = _Past.model_validate_json(_text_of(path))
    except InputError as error:
        raise error.at(path.name) from None
    except ValidationError as error:
        problems = [
            verbatim(found["msg"]).at(", ".join(map(_place, found["loc"]))) for found in error.errors()
        ]
    else:
        problems = list(_misfits(past, community))
    if problems:
        raise InputError(*problems[: limits.PROBLEMS_LISTED]).at(path.name)
    microgrids = (replace(one, past=_plan(one, past.microgrids[one.name])) for one in community.microgrids)
    last = LastRound(**_converted(dict(past.last_round), np.array)) if past.last_round else None
    return replace(community, microgrids=tuple(microgrids), last_round=last)


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                Message(
                    "past.too_large",
                    "is larger than the limit of {gibibytes} GiB",
                    gibibytes=MOST_BYTES // 2**30,
                )
            )
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(
            Message(
                "scenario.unreadable",
                "can't be read: {reason} ({path})",
                reason=error.strerror,
                path=str(path),
            )
        ) from None
    except UnicodeDecodeError:
        raise InputError(
            Message("past.encoding", "is not in UTF-8; save it so, or download it again")
        ) from None


def _place(step: str | int) -> str:
    return f"value {step + 1}" if isinstance(step, int) else step


def _misfits(past: _Past, community: CommunityDay) -> Iterator[Message]:
    day = community.day
    if past.date != day.date:
        yield (
            Message(
                "past.date", "is {given}, but {planned} is being planned", given=past.date, planned=day.date
            )
        ).at("date")
    elif not 0 < past.slots < day.slots:
        yield (
            Message(
                "past.slots", "must be from 1 to {last}, not {slots}", last=day.slots - 1, slots=past.slots
            )
        ).at("slots")
    else:
        yield from _other_names("microgrid", past.microgrids, community.market.names)
        for microgrid in community.microgrids:
            if own := past.microgrids.get(microgrid.name):
                place = f"microgrid '{microgrid.name}'"
                yield from (misfit.at(place) for misfit in _own_misfits(own, microgrid, past.slots))


def _own_misfits(past: _Microgrid, microgrid: Microgrid, slots: int) -> Iterator[Message]:
    yield from _other_names("device", past.devices, [device.name for device in microgrid.devices])
    lists = {"load_kw": past.load_kw, "pv_kw": past.pv_kw, "curtailed_kw": past.curtailed_kw}
    for device in microgrid.devices:
        if own := past.devices.get(device.name):
            lists |= {
                f"{key} of '{device.name}'": getattr(own, key) or []
                for key in ("power_kw", *device.initial_states)
            }
            for state in sorted(own.model_fields_set - {"power_kw", *device.initial_states}):
                if getattr(own, state) is not None:
                    yield (
                        Message(
                            "past.no_such_state", "'{device}' has no {state}", device=device.name, state=state
                        )
                    )
    for name, values in lists.items():
        if len(values) != slots:
            yield (
                Message(
                    "past.length",
                    "{name} has {values} values for {slots} slots",
                    name=name,
                    values=len(values),
                    slots=slots,
                )
            )


def _other_names(noun: str, given: Collection[str], wanted: Collection[str]) -> Iterator[Message]:
    for name in sorted({*wanted} - {*given}):
        yield (Message("past.lacks", "lacks the {noun} '{name}'", noun=noun, name=name))
    for name in sorted({*given} - {*wanted}):
        yield (Message("past.extra", "the scenario has no {noun} '{name}' on this day", noun=noun, name=name))


def _plan(microgrid: Microgrid, past: _Microgrid) -> MicrogridPlan:
    devices = (
        device.plan_of(
            np.array(own.power_kw, dtype=float),
            {state: np.array(getattr(own, state), dtype=float) for state in device.initial_states},
        )
        for device in microgrid.devices
        for own in [past.devices[device.name]]
    )
    return MicrogridPlan(
        name=microgrid.name,
        load_kw=np.array(past.load_kw, dtype=float),
        pv_kw=np.array(past.pv_kw, dtype=float),
        curtailed_kw=np.array(past.curtailed_kw, dtype=float),
        devices=tuple(devices),
    )
