"""Checks plain data against the schema, and gathers every problem in plain words."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from microgrids import limits
from microgrids.devices.kind import unit_names
from microgrids.devices.registry import DEVICE_KEYS, KINDS
from microgrids.scenario.meter_numbers import MeterRegister
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values import fields, numbers
from microgrids.values.numbers import parse_number
from microgrids.values.yaml_text import Keys
from solver.errors import InputError
from solver.messages import Message, Words, joined, line, verbatim

Path = tuple[str | int, ...]
S = TypeVar("S", bound=fields.Spec)

MORE_PROBLEMS = Message("problems.too_many", "has more problems; mend these first")
_FLEET_KEYS = {spec.list_key: spec.fleet_key for spec in KINDS.values() if spec.fleet_key}
_NOUNS = {
    "microgrids": "microgrid",
    **{spec.list_key: spec.noun() for spec in KINDS.values()},
    "members": "member",
    "meter_numbers": "meter number",
    "links": "link",
    "exceptions": "exception",
    "periods": "period",
    "outages": "outage",
    "wear": "wear block",
    "series": "series file",
}
_NOT_BOOL = Message("value.not_bool", "must be true or false")
_NOT_KEYS = Message("value.not_keys", "must be a set of keys with their values")
_PYDANTIC_PROBLEMS: dict[str, Callable[[dict[str, Any]], Message]] = {
    "missing": lambda _: Message("value.required", "is required"),
    "bool_parsing": lambda _: _NOT_BOOL,
    "bool_type": lambda _: _NOT_BOOL,
    "dict_type": lambda _: _NOT_KEYS,
    "model_type": lambda _: _NOT_KEYS,
    "literal_error": lambda facts: Message("value.choice", "must be {choices}", choices=facts["expected"]),
    "too_long": lambda facts: too_many(facts["max_length"]),
    "string_too_long": lambda facts: Message(
        "text.too_long", "must be at most {most} characters long", most=facts["max_length"]
    ),
}


@dataclass(frozen=True)
class Problem:
    path: Path
    message: Message


def surroundings_of(
    data: dict[str, Any],
    find_power: fields.SeriesFinder | None = None,
    find_price: fields.SeriesFinder | None = None,
) -> fields.Surroundings:
    """Gather what can be told of a whole scenario before it is checked."""
    try:
        step = numbers.parse_number(data.get("step_minutes"), numbers.MINUTES)
    except InputError:
        step = 0
    step_minutes = int(step) if step in fields.STEPS_MINUTES else None
    is_geographic = data.get("coordinates") == "geographic"
    return fields.Surroundings(step_minutes, is_geographic, find_power, find_price, _uses_distance(data))


def _uses_distance(data: dict[str, Any]) -> bool:
    """Tell whether energy is lost by distance, as it is by default. A wrong figure has its own error."""
    if not data:
        return False
    try:
        return data.get("loss_factor") is None or numbers.parse_number(data["loss_factor"], numbers.SHARE) > 0
    except InputError:
        return False


def check(
    spec: type[S], data: Any, around: fields.Surroundings | None = None
) -> tuple[S | None, list[Problem]]:
    """Give the spec if the data has no problem, and all the problems if it has."""
    try:
        checked, problems = spec.model_validate(data, context=around), []
    except ValidationError as error:
        found = error.errors(include_url=False)[: limits.PROBLEMS_LISTED + 1]
        checked, problems = None, [_problem(spec, details) for details in found]
    problems += islice(_name_problems(data), limits.PROBLEMS_LISTED + 1)
    if len(problems) > limits.PROBLEMS_LISTED:
        problems[limits.PROBLEMS_LISTED :] = [Problem((), MORE_PROBLEMS)]
    return None if problems else checked, problems


def checked(spec: type[S], data: dict[str, Any], community: dict[str, Any]) -> S:
    """Give the spec, or raise `InputError` with every problem. The series' names are taken on trust."""
    result, problems = check(spec, data, surroundings_of(community))
    if result is None:
        raise InputError(*(described(problem, data) for problem in problems))
    return result


def checked_scenario(data: dict[str, Any]) -> Scenario:
    return checked(Scenario, data, data)


def renamed(spec: S, name: str) -> S:
    try:
        return spec.model_copy(update={"name": fields.parse_name(name)})
    except InputError as error:
        raise error.at("name") from None


def _problem(spec: type[fields.Spec], details: ErrorDetails) -> Problem:
    path, context = details["loc"], details.get("ctx", {})
    if isinstance(error := context.get("error"), InputError):
        return Problem(path, joined(error.problems))
    if details["type"] == "extra_forbidden":
        hint = _key_hint(str(path[-1]), details["input"], _keys_at(spec, path[:-1]))
        return Problem(path, Message("key.unknown", "is not a known key{hint}", hint=hint))
    words = _PYDANTIC_PROBLEMS.get(details["type"])
    return Problem(path, words(context) if words else verbatim(str(error or details["msg"])))


def _key_hint(key: str, value: object, known: list[str]) -> Words:
    """Guess what was meant. Inside braces a comma ends a value, and what follows is taken for a key."""
    if key.isdigit():
        return Message("hint.decimal_point", "; inside braces, write decimals with a point")
    if value is None and not fields.suggestion(key, known):
        return Message("hint.quotes", "; inside braces, put a value that has a comma in quotes")
    return fields.suggestion(key, known) or Message("hint.keys", "; the keys here are {keys}", keys=known)


def _keys_at(spec: type[fields.Spec], path: Path) -> list[str]:
    for key in path:
        if isinstance(key, str):
            spec = next(_specs_in(spec.model_fields[key].annotation))
    return [*spec.model_fields, *(["series"] if spec is Scenario else [])]


def _specs_in(annotation: Any) -> Iterator[type[fields.Spec]]:
    if isinstance(annotation, type) and issubclass(annotation, fields.Spec):
        yield annotation
    for argument in get_args(annotation):
        yield from _specs_in(argument)


def _entries(data: Any, key: str) -> list[tuple[Path, dict[str, Any]]]:
    entries: Any = fields.as_list(data.get(key)) if isinstance(data, dict) else []
    return [((key, index), entry) for index, entry in enumerate(entries) if isinstance(entry, dict)]


def _name_of(value: Any) -> str:
    return str(value).strip() if isinstance(value, str | int | float) else ""


def microgrid_names(data: Any) -> set[str]:
    """Find the microgrids' names in data that hasn't been checked."""
    return {_name_of(entry.get("name")) for _, entry in _entries(data, "microgrids")}


def name_taken(noun: str, name: str) -> Message:
    return Message("name.taken", "another {noun} is already named '{name}'", noun=noun, name=name)


def too_many(limit: int) -> Message:
    return Message("list.too_long", "has more than the limit of {most:,} entries", most=limit)


def pair_taken(first: str, second: str) -> Message:
    return Message(
        "link.taken", "another link already joins '{first}' and '{second}'", first=first, second=second
    )


def _name_problems(data: Any) -> Iterator[Problem]:
    """Check rules across entries, on the raw data so that a fault in one entry doesn't hide them."""
    microgrids = _entries(data, "microgrids")
    yield from _repeated_names("microgrid", microgrids)
    for path, microgrid in [((), data), *microgrids]:
        devices = [(path + own, device) for key in DEVICE_KEYS for own, device in _entries(microgrid, key)]
        yield from _repeated_names("device", devices)
        yield from _fleet_problems(devices)
    for path, microgrid in microgrids:
        yield from _unknown_members(path, microgrid)
    yield from _link_problems(_entries(data, "links"), microgrid_names(data))


def _fleet_problems(devices: list[tuple[Path, dict[str, Any]]]) -> Iterator[Problem]:
    """Check that the units of each fleet have free names, and are within the limit for their kind."""
    names, units = {_name_of(device.get("name")) for _, device in devices}, Counter[str]()
    for path, device in devices:
        if not (key := _FLEET_KEYS.get(str(path[-2]))):
            continue
        count = 1
        with suppress(InputError):
            count = int(parse_number(device.get(key, 1)))
        units[str(path[-2])] += count
        if units[str(path[-2])] > max(limits.DEVICES_OF_A_KIND, int(path[-1]) + 1):
            words = Message(
                "fleet.too_large",
                "a microgrid may have {most} in all; put the others on another",
                most=limits.DEVICES_OF_A_KIND,
            )
            yield Problem((*path, key), words)
        elif count > 1 and (taken := names.intersection(unit_names(_name_of(device.get("name")), count))):
            words = Message(
                "fleet.name_taken",
                "one of them would be named '{name}', as another device is",
                name=min(taken),
            )
            yield Problem((*path, key), words)


def _unknown_members(path: Path, microgrid: dict[str, Any]) -> Iterator[Problem]:
    names = {_name_of(member.get("name")) for _, member in _entries(microgrid, "members")}
    devices = [entry for key in DEVICE_KEYS for entry in _entries(microgrid, key)]
    exceptions = [
        (own + inner, one) for own, device in devices for inner, one in _entries(device, "exceptions")
    ]
    for own, entry in devices + exceptions:
        if (name := _name_of(entry.get("member"))) and name not in names:
            hint = fields.suggestion(name, names)
            words = Message(
                "member.unknown", "this microgrid has no member '{name}'{hint}", name=name, hint=hint
            )
            yield Problem((*path, *own, "member"), words)


def _repeated_names(noun: str, entries: list[tuple[Path, dict[str, Any]]]) -> Iterator[Problem]:
    seen: set[str] = set()
    for path, entry in entries:
        name = _name_of(entry.get("name"))
        if name and name in seen:
            yield Problem((*path, "name"), name_taken(noun, name))
        seen.add(name)


def _link_problems(links: list[tuple[Path, dict[str, Any]]], names: set[str]) -> Iterator[Problem]:
    seen: set[frozenset[str]] = set()
    # Finding a near name reads them all, so only the first few mistakes get one.
    hints = 20
    for path, link in links:
        ends = [_name_of(end) for end in link["between"]] if isinstance(link.get("between"), list) else []
        for end in ends:
            if end not in names:
                hint = fields.suggestion(end, names) if (hints := hints - 1) >= 0 else ""
                yield Problem(
                    (*path, "between"),
                    Message("microgrid.unknown", "no microgrid is named '{name}'{hint}", name=end, hint=hint),
                )
        if len(ends) == 2 and frozenset(ends) in seen:
            yield Problem((*path, "between"), pair_taken(*ends))
        seen.add(frozenset(ends))


def meter_problems(microgrid: MicrogridSpec, register: MeterRegister) -> Iterator[Problem]:
    """Add a microgrid's meter numbers to those of the others, and refuse any that are taken.

    This is checked where numbers are entered, so that a site that once stored one twice keeps working.
    """
    for meter, message in register.claim(microgrid.name, microgrid.meter_numbers_between()):
        if meter in microgrid.meter_numbers:
            yield Problem(("meter_numbers", microgrid.meter_numbers.index(meter), "number"), message)
        else:
            yield Problem(("meter_number",), message)


def _as_written(key: str, data: Any) -> str:
    """Give a key as the file spells it, since `price` and `markup` are both read as `add`."""
    spellings = ("add", "price", "markup") if key == "add" and isinstance(data, dict) else ()
    return next((spelling for spelling in spellings if spelling in data), key)


def described(problem: Problem, data: Any) -> Message:
    """Put a problem in its place, such as `line 12: microgrid 'Baker', battery 'big', soc_max`."""
    places: list[str] = []
    number = None
    for step in problem.path:
        if isinstance(step, int):
            several = isinstance(data, list) and step < len(data)
            data = data[step] if several else data
            name = _name_of(data.get("name")) if isinstance(data, dict) else ""
            noun = _NOUNS.get(places[-1], places[-1]) if places else "entry"
            numbered = f"{noun} {step + 1}" if several or step else noun
            places[-1:] = [f"{noun} '{name[:100]}'" if name else numbered]
            number = data.line if isinstance(data, Keys) else number
        else:
            step = _as_written(step, data)
            places.append(step)
            number = data.lines.get(step, number) if isinstance(data, Keys) else number
            data = data.get(step) if isinstance(data, dict) else None
    return problem.message.at(line(number) if number else "", ", ".join(places))
