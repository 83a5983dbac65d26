"""What differs between the inputs of two runs, in plain words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from django.utils.text import capfirst

from community.codec.arrays import unpack
from community.forecasts.uncertainty import is_uncertainty, without_uncertainty
from community.runs import stored
from community.runs.models import Run
from community.site.figures import figure
from community.studies.contrast import on_slots
from community.studies.matching import former_names
from community.studies.wording import change_words, number, value_words
from microgrids.devices.kind import DeviceSpec
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.models import DEVICE_MODELS, Community, Link, Microgrid, Tariff
from microgrids.models.devices import Device
from microgrids.models.part import Keys, Part
from microgrids.ordering import in_natural_order
from microgrids.scenario.schema import document
from solver.arrays import Floats
from solver.messages import Message, few_of

TOPICS = ("The run", "The community", "Microgrids", "Devices", "Series", "Starting charge")
RUN, COMMUNITY, MICROGRIDS, DEVICES, SERIES, CHARGE = TOPICS
_SAID_ELSEWHERE = {
    "valid_from",
    "valid_until",
    "name",
    "description",
    "tariff",
    "links",
    "microgrids",
    *DEVICE_KEYS,
}
_SHOWN, _LISTED = 6, 100

# A topic, the words, and the microgrid that they are about, if any.
Found = Iterator[tuple[str, str, str | None]]


@dataclass(frozen=True)
class Topic:
    """`lines` pairs a list of microgrids, which may be empty, with what differs in each of them."""

    title: str
    lines: Sequence[tuple[str, str]]

    @property
    def first(self) -> Sequence[tuple[str, str]]:
        return self.lines[:_SHOWN]

    @property
    def further(self) -> Sequence[tuple[str, str]]:
        return self.lines[_SHOWN:_LISTED]

    @property
    def rest(self) -> int:
        return len(self.lines[_SHOWN:])


def differences(before: Run, after: Run) -> list[Topic]:
    """List what differs by topic. One line stands for all the microgrids that changed in the same way."""
    found: dict[str, dict[str, list[str]]] = {topic: defaultdict(list) for topic in TOPICS}
    for source in (_of_the_run, _of_the_community, _of_the_members, _of_the_series):
        for topic, words, microgrid in source(before, after):
            found[topic][words] += [microgrid] if microgrid else []
    return [
        Topic(
            topic,
            [(str(few_of(names)), words if names else capfirst(words)) for words, names in lines.items()],
        )
        for topic, lines in found.items()
        if lines
    ]


def _of_the_run(before: Run, after: Run) -> Found:
    def facts(run: Run) -> dict[str, str]:
        return {
            "day": f"{run.date:%a} {run.date.day} {run.date:%b %Y}",
            "method": run.method_label.lower() + (" (stopped early)" if run.stopped else ""),
            "solver": run.solver_label,
            "gap": f"{number(run.gap * 100)}%",
            "time limit": f"{number(run.time_limit_s)} s",
            "start of planning": run.planned_from,
        }

    then, now = facts(before), facts(after)
    return ((RUN, f"{key} from {then[key]} to {now[key]}", None) for key in then if then[key] != now[key])


def _of_the_community(before: Run, after: Run) -> Found:
    then, now = (without_uncertainty(stored.data_of(run, "keys")) for run in (before, after))
    for words in (*_changes(Community, then, now), *_tariff_changes(then, now, "the community's")):
        yield COMMUNITY, words, None
    links = [
        {" and ".join(sorted(one["between"])): one for one in keys.get("links", [])} for keys in (then, now)
    ]
    for pair in in_natural_order(links[0] | links[1]):
        for words in _changes(Link, *(side.get(pair, {}) | {"between": None} for side in links)):
            yield COMMUNITY, f"link between {pair}: {words}", None


def _of_the_members(before: Run, after: Run) -> Found:
    then, now = (dict(run.members.values_list("name", "keys")) for run in (before, after))
    former = former_names(before, after)
    for name in in_natural_order(set(then) - set(former.values())):
        yield MICROGRIDS, "left out", name
    for name, keys in now.items():
        if name not in former:
            yield MICROGRIDS, f"new, with {_equipment(keys)}", name
        elif keys != then[former[name]]:
            yield from ((topic, words, name) for topic, words in _of_a_member(then[former[name]], keys))


def _of_a_member(then: Keys, now: Keys) -> Iterator[tuple[str, str]]:
    if then["name"] != now["name"]:
        yield MICROGRIDS, f"was called {then['name']}"
    for words in (
        *_changes(Microgrid, without_uncertainty(then), without_uncertainty(now)),
        *_tariff_changes(then, now, "its own"),
    ):
        yield MICROGRIDS, words
    for model in DEVICE_MODELS.values():
        earlier, later = ({one.name: one for one in _specs(model, keys)} for keys in (then, now))
        for name in earlier | later:
            if name not in later:
                yield DEVICES, f"no {_device(earlier[name])} any more"
            elif name not in earlier:
                yield DEVICES, f"a new {_device(later[name])}"
            elif earlier[name] != later[name]:
                yield from _of_a_device(model, earlier[name], later[name])


def _specs(model: type[Device], microgrid: Keys) -> list[DeviceSpec]:
    """Read a run's devices. It spells a target out only with another start, which is no change of target."""
    return [
        model.spec.model_validate(keys).with_targets_spelt_out() for keys in microgrid.get(model.list_key, [])
    ]


def _of_a_device(model: type[Device], then: DeviceSpec, now: DeviceSpec) -> Iterator[tuple[str, str]]:
    said_elsewhere = {"exceptions", *(state.key for state in now.states)}
    keys = (
        {key: value for key, value in document(one).items() if key not in said_elsewhere}
        for one in (then, now)
    )
    yield from ((DEVICES, f"{now.name}, {words}") for words in _changes(model, *keys))
    if state := now.shown_state():
        was, became = (state.words(getattr(one, state.key)) for one in (then, now))
        if was != became:
            yield CHARGE, f"{now.name} from {was} to {became}"


def _changes(model: type[Part], then: Keys, now: Keys) -> Iterator[str]:
    for key in (key for key in model.spec.model_fields if key in then or key in now):
        values = [keys.get(key, _default(model, key)) for keys in (then, now)]
        if key not in _SAID_ELSEWHERE and values[0] != values[1]:
            yield change_words(model, key, *values)


@cache
def _default(model: type[Part], key: str) -> Any:
    field = model.spec.model_fields[key]
    return None if field.is_required() else field.default


def _tariff_changes(then: Keys, now: Keys, whose: str) -> Iterator[str]:
    earlier, later = (next(iter(keys.get("tariff", [])), None) for keys in (then, now))
    if earlier and later:
        yield from (f"{whose} {words}" for words in _changes(Tariff, earlier, later))
    elif later:
        prices = ", ".join(f"{side} at {value_words(side, later[side])}" for side in ("buy", "sell"))
        yield f"now has {whose} tariff: {prices}"
    elif earlier:
        yield f"{whose} tariff no longer applies"


def _device(device: DeviceSpec) -> str:
    noun, size = device.noun(), device.size_words()
    return f"{noun} ({size})" if device.name.lower() == noun else f"{noun} “{device.name}” ({size})"


def _equipment(keys: Keys) -> str:
    parts = [
        f"{label} {value_words(key, keys[key])}"
        for key, label in (("load", "load"), ("pv", "PV"))
        if key in keys
    ]
    parts += [_device(one) for model in DEVICE_MODELS.values() for one in _specs(model, keys)]
    return str(few_of(parts, 4)) or "no load and no devices"


def _of_the_series(before: Run, after: Run) -> Found:
    """Describe the series that differ, the largest relative change first."""
    then, now = map(_days_series, (before, after))
    kinds = [stored.data_of(run, "series_kinds") for run in (before, after)]
    days, changed = (before.day, after.day), []
    for name in sorted(then.keys() & now.keys()):
        apart = np.nan_to_num(np.abs(on_slots(then[name], *days) - now[name]))
        scale = max(np.abs(then[name]).mean(), np.abs(now[name]).mean())
        if slots := int((apart > 1e-9 * scale).sum()):
            words = _series_words(name, then[name].mean(), now[name].mean(), slots, kinds)
            changed.append((-apart.mean() / scale, words))
    return ((SERIES, words, None) for _, words in sorted(changed))


def _days_series(run: Run) -> dict[str, Floats]:
    """Read the series that the run's own day has, without its look-ahead and its uncertainties."""
    series = {
        name: values[: run.day.slots] for name, values in unpack(stored.data_of(run, "series"))[0].items()
    }
    return {
        name: values
        for name, values in series.items()
        if not (is_uncertainty(name) or np.isnan(values).any())
    }


def _series_words(name: str, then: float, now: float, slots: int, kinds: Sequence[Mapping[str, list]]) -> str:
    means = [figure(mean, 4 if max(abs(then), abs(now)) < 1 else 2) for mean in (then, now)]
    mean = f"its mean goes from {means[0]} to {means[1]}" if means[0] != means[1] else "its mean is the same"
    was, became = (" and ".join(one.get(name, [])) for one in kinds)
    origin = f"; it was {was} and is now {became}" if was and became and was != became else ""
    differs = Message(
        "series.differs",
        "“{name}” differs in {count} slot",
        "“{name}” differs in {count} slots",
        name=name,
        count=slots,
    )
    return f"{differs}, and {mean}{origin}"
