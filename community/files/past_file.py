"""`past.json`: what each microgrid had done when a re-plan began. No number is rounded."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from microgrids import limits
from solver.community_day import CommunityDay
from solver.devices.battery import Battery
from solver.errors import InputError
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan

PAST_FILE = "past.json"
MOST_BYTES = 2**30
_Powers = list[Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class _Device(_Part):
    power_kw: _Powers
    soc: list[Annotated[float, Field(ge=0, le=1)]] | None = None


class _Microgrid(_Part):
    load_kw: _Powers
    pv_kw: _Powers
    curtailed_kw: _Powers
    devices: dict[str, _Device]


class _Past(_Part):
    date: dt.date
    slots: int
    microgrids: dict[str, _Microgrid]


def past_json(date: dt.date, pasts: Sequence[MicrogridPlan]) -> bytes:
    microgrids = {one.name: _written(one) for one in pasts}
    past = _Past.model_construct(date=date, slots=len(pasts[0].load_kw), microgrids=microgrids)
    return past.model_dump_json(exclude_none=True).encode()


def _written(past: MicrogridPlan) -> _Microgrid:
    devices = {
        one.name: _Device.model_construct(
            power_kw=one.power_kw.tolist(), soc=None if one.soc is None else one.soc.tolist()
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
    """The day with its first slots fixed as the file has them."""
    try:
        past = _Past.model_validate_json(_text_of(path))
    except ValidationError as error:
        problems = [
            ": ".join(filter(None, [", ".join(map(_place, found["loc"])), found["msg"]]))
            for found in error.errors()
        ]
    else:
        problems = list(_misfits(past, community))
    if problems:
        raise InputError(*(f"{path.name}: {problem}" for problem in problems[: limits.PROBLEMS_LISTED]))
    microgrids = (replace(one, past=_plan(one, past.microgrids[one.name])) for one in community.microgrids)
    return replace(community, microgrids=tuple(microgrids))


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path.name}: is larger than the limit of {MOST_BYTES // 2**30} GiB")
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path.name}: can't be read: {error.strerror} ({path})") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name}: is not in UTF-8; save it so, or download it again") from None


def _place(step: str | int) -> str:
    return f"value {step + 1}" if isinstance(step, int) else step


def _misfits(past: _Past, community: CommunityDay) -> Iterator[str]:
    day = community.day
    if past.date != day.date:
        yield f"date: is {past.date}, but {day.date} is being planned"
    elif not 0 < past.slots < day.slots:
        yield f"slots: must be from 1 to {day.slots - 1}, not {past.slots}"
    else:
        yield from _other_names("microgrid", past.microgrids, community.market.names)
        for microgrid in community.microgrids:
            if own := past.microgrids.get(microgrid.name):
                place = f"microgrid '{microgrid.name}'"
                yield from (f"{place}: {misfit}" for misfit in _own_misfits(own, microgrid, past.slots))


def _own_misfits(past: _Microgrid, microgrid: Microgrid, slots: int) -> Iterator[str]:
    yield from _other_names("device", past.devices, [device.name for device in microgrid.devices])
    lists = {"load_kw": past.load_kw, "pv_kw": past.pv_kw, "curtailed_kw": past.curtailed_kw}
    for device in microgrid.devices:
        if own := past.devices.get(device.name):
            lists[f"power_kw of '{device.name}'"] = own.power_kw
            if isinstance(device, Battery):
                lists[f"soc of '{device.name}'"] = own.soc or []
            elif own.soc is not None:
                yield f"'{device.name}' is an appliance, which has no soc"
    for name, values in lists.items():
        if len(values) != slots:
            yield f"{name} has {len(values)} values for {slots} slots"


def _other_names(noun: str, given: Collection[str], wanted: Collection[str]) -> Iterator[str]:
    yield from (f"lacks the {noun} '{name}'" for name in sorted({*wanted} - {*given}))
    yield from (f"the scenario has no {noun} '{name}' on this day" for name in sorted({*given} - {*wanted}))


def _plan(microgrid: Microgrid, past: _Microgrid) -> MicrogridPlan:
    devices = (
        DevicePlan(
            name=device.name,
            kind=device.kind,
            power_kw=np.array(own.power_kw, dtype=float),
            soc=None if own.soc is None else np.array(own.soc, dtype=float),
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
        wear_cost=0,
    )
