"""Which of a file's series are meant, and in which unit each is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain

from microgrids.readers.cells.sheet import words
from microgrids.readers.options import QUANTITY_NAMES, AmbiguousFileError, Quantity, ReadOptions
from microgrids.readers.table.channels import Channel
from microgrids.readers.units import UNIT_CHOICES, Unit, parse_unit, split_head
from solver.errors import InputError
from solver.messages import Message

_CURRENCY = re.compile(r"\s*[(\[][$€£¥][)\]]$")


def find_column(names: Iterable[str], wanted: str) -> str | None:
    """The one of `names` that `wanted` means, with or without its unit. None if none does, or several."""
    found = _equal_names(list(names), wanted)
    return found[0] if len(found) == 1 else None


def _equal_names(names: list[str], wanted: str) -> list[str]:
    def typed(name: str) -> str:
        # An apostrophe at the start or after a separator keeps a spreadsheet from finding a formula there.
        return " ".join(re.sub("(^|[;,])'", r"\1", unicodedata.normalize("NFKC", name)).split())

    if wanted in names:
        return [wanted]
    spellings: list[Callable[[str], str]] = [typed, lambda name: typed(name).casefold().replace("_", " ")]
    for spelled in spellings:
        goal = spelled(wanted)
        if found := [name for name in names if spelled(name) == goal] or [
            name for name in names if spelled(_CURRENCY.sub("", split_head(name)[0])) == goal
        ]:
            return found
    return []


def matching(channels: list[Channel], text: str) -> list[Channel]:
    """Find the channels that have the text as their name, else within it, else as scattered words."""

    def described(channel: Channel) -> str:
        return f"{channel.name} {channel.head} {channel.meter or ''}"

    apart = set(words(text).split())
    equal = set(_equal_names([channel.name for channel in channels], text))
    return (
        [channel for channel in channels if channel.name in equal]
        or [c for c in channels if words(text) and f" {words(text)} " in f" {words(described(c))} "]
        or [channel for channel in channels if text.casefold() in described(channel).casefold()]
        or [c for c in channels if len(apart) > 1 and apart <= set(words(described(c)).split())]
    )


def select(channels: list[Channel], options: ReadOptions) -> list[Channel]:
    """The channels that fit the options, with the unit that the options give."""
    given = parse_unit(options.unit) if options.unit else None
    if given and given.kind == "energy" and options.quantity == "price":
        given = parse_unit(f"per {given.name}")
    if options.unit and (not given or not given.quantity or options.quantity not in (None, given.quantity)):
        raise _unknown_unit(options.unit, options.quantity)
    quantity = options.quantity or (given.quantity if given else None)
    named = matching(channels, options.column) if options.column else channels
    if not named:
        names = [channel.name for channel in channels]
        question = Message("read.no_such_column", 'No column\'s name contains "{text}".', text=options.column)
        raise AmbiguousFileError(question, "column", names)
    fitting = [channel for channel in named if _fits(channel, quantity)]
    if given:
        return [_in_unit(channel, given) for channel in _distinct(fitting or named)]
    if not fitting:
        raise _none_fits(named, quantity)
    return _distinct(fitting)


def _unknown_unit(unit: str, quantity: Quantity | None) -> AmbiguousFileError:
    question = Message("read.unknown_unit", '"{unit}" is no known unit.', unit=unit)
    if quantity:
        question = Message(
            "read.unknown_unit_of",
            '"{unit}" is no known unit of {quantity}.',
            unit=unit,
            quantity=QUANTITY_NAMES[quantity],
        )
    return AmbiguousFileError(question, "unit", unit_choices(quantity))


def _none_fits(channels: list[Channel], quantity: Quantity | None) -> InputError:
    found = [
        Message("read.is_in_unit", '"{name}" is in {unit}', name=channel.name, unit=channel.unit.name)
        for channel in channels[:5]
        if channel.unit
    ]
    wanted = QUANTITY_NAMES[quantity] if quantity else Message("quantity.any", "a price or power")
    return InputError(
        Message("read.none_fits", "No column holds {quantity}: {found}.", quantity=wanted, found=found)
    )


def with_units(channels: list[Channel], units: Mapping[str, str]) -> list[Channel]:
    return [_in_unit(c, parse_unit(units[c.name])) if c.name in units else c for c in channels]


def _in_unit(channel: Channel, unit: Unit | None) -> Channel:
    """Give a channel another unit. `per MWh` leaves it the currency that the file states."""
    if unit and unit.kind == "price" and not unit.currency and channel.unit:
        unit = replace(unit, currency=channel.unit.currency)
    return replace(channel, unit=unit)


def unit_choices(quantity: Quantity | None) -> tuple[str, ...]:
    return UNIT_CHOICES[quantity] if quantity else tuple(chain(*UNIT_CHOICES.values()))


def _fits(channel: Channel, quantity: Quantity | None) -> bool:
    if channel.unit is None:
        return True
    return channel.unit.quantity is not None and quantity in (None, channel.unit.quantity)


def _distinct(channels: list[Channel]) -> list[Channel]:
    name, count = Counter(channel.name for channel in channels).most_common(1)[0]
    if count > 1:
        raise InputError(
            Message(
                "read.same_name",
                '{columns} columns are named "{name}". Give each its own name.',
                columns=count,
                name=name,
            )
        )
    return channels
