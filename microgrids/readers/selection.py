"""Which of a file's series are meant, and in which unit each is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from microgrids.readers.cells.sheet import words
from microgrids.readers.options import AmbiguousFileError, Quantity, ReadOptions
from microgrids.readers.table.channels import Channel
from microgrids.readers.units import UNIT_CHOICES, parse_unit, split_head
from solver.errors import InputError

_CURRENCY = re.compile(r"\s*[(\[][$€£¥][)\]]$")


def find_column(names: Iterable[str], wanted: str) -> str | None:
    """The one of `names` that `wanted` means, with or without its unit. None if none does, or several."""
    found = _equal_names(list(names), wanted)
    return found[0] if len(found) == 1 else None


def _equal_names(names: list[str], wanted: str) -> list[str]:
    def typed(name: str) -> str:
        # A leading apostrophe keeps a spreadsheet from taking a name for a formula.
        return " ".join(unicodedata.normalize("NFKC", name).removeprefix("'").split())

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
    """Those that have the text as their name, else as whole words, else anywhere in the name."""

    def described(channel: Channel) -> str:
        return f"{channel.name} {channel.head} {channel.meter or ''}"

    equal = set(_equal_names([channel.name for channel in channels], text))
    return (
        [channel for channel in channels if channel.name in equal]
        or [c for c in channels if words(text) and f" {words(text)} " in f" {words(described(c))} "]
        or [channel for channel in channels if text.casefold() in described(channel).casefold()]
    )


def select(channels: list[Channel], options: ReadOptions) -> list[Channel]:
    """The channels that fit the options, with the unit that the options give."""
    given = parse_unit(options.unit) if options.unit else None
    if given and given.kind == "energy" and options.quantity == "price":
        given = parse_unit(f"per {given.name}")
    if options.unit and (not given or not given.quantity or options.quantity not in (None, given.quantity)):
        of = f" of {options.quantity}" if options.quantity else ""
        raise AmbiguousFileError(
            f'"{options.unit}" is no known unit{of}.', "unit", unit_choices(options.quantity)
        )
    quantity = options.quantity or (given.quantity if given else None)
    named = matching(channels, options.column) if options.column else channels
    if not named:
        names = [channel.name for channel in channels]
        raise AmbiguousFileError(f'No column\'s name contains "{options.column}".', "column", names)
    fitting = [channel for channel in named if _fits(channel, quantity)]
    if given:
        return [replace(channel, unit=given) for channel in _distinct(fitting or named)]
    if not fitting:
        found = ", ".join(f'"{c.name}" is in {c.unit.name}' for c in named[:5] if c.unit)
        raise InputError(f"No column holds {quantity or 'a price or power'}: {found}.")
    return _distinct(fitting)


def with_units(channels: list[Channel], units: Mapping[str, str]) -> list[Channel]:
    return [replace(c, unit=parse_unit(units[c.name])) if c.name in units else c for c in channels]


def unit_choices(quantity: Quantity | None) -> tuple[str, ...]:
    return UNIT_CHOICES[quantity] if quantity else UNIT_CHOICES["power"] + UNIT_CHOICES["price"]


def _fits(channel: Channel, quantity: Quantity | None) -> bool:
    if channel.unit is None:
        return True
    return channel.unit.quantity is not None and quantity in (None, channel.unit.quantity)


def _distinct(channels: list[Channel]) -> list[Channel]:
    name, count = Counter(channel.name for channel in channels).most_common(1)[0]
    if count > 1:
        raise InputError(f'{count} columns are named "{name}". Give each its own name.')
    return channels
