"""Guesses where a column goes, from meter numbers, names and the words around them."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from community.uploads.directory import Directory, device_name
from community.uploads.models import REGISTERS, FoundColumn, Reason, Target, Use
from community.uploads.preview.destinations import Destinations
from microgrids.models import Member, Series
from microgrids.readers.cells.sheet import words
from microgrids.readers.heads import KnownNames
from microgrids.readers.options import WEATHER
from microgrids.scenario.meter_numbers import plain_meter
from solver.errors import InputError

# The first that fits counts, so `PV export` is a register.
_WORDS = {
    Use.NET: r"net|netto|saldo",
    Use.IMPORT: r"import\w*|offtake|\w*bezug|afname|soutirage|from grid|grid consumption|1 (8|29) 0",
    Use.EXPORT: r"export\w*|feed ?in|injecti\w+|\w*einspeisung|teruglevering|to grid|2 (8|29) 0",
    Use.PV: r"pv|solar|generation|production|yield|\w*erzeugung|opwek\w*|gg|pvgis",
    Use.LOAD: r"load|demand|consumption|use|usage|\w*verbrauch|verbruik|consommation|consumo|gc|cl",
}
_LONGEST_NAME_IN_WORDS = 12
_SHORTEST_METER_IN_A_NAME = 5
_MONTHS = "|".join(f"{month}|{month[:3]}" for month in calendar.month_name[1:])
# `Flat_2_2025-06` keeps its 2: a day and a month before the year are joined by hyphens or points.
_DATES = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d(?:(?:\d\d){1,5}|(?:[-_.]\d\d){1,2})"
    r"|(?:\d\d?[-.]\d\d?[-.]|(?<=[ _])\d\d[-.])?(?:19|20)\d\d)(?!\d)"
    rf"|\(\d+\)|(?<![a-z])(?:{_MONTHS})(?![a-z])",
    re.IGNORECASE,
)


def undated(file_name: str) -> str:
    """Strip a file's name of its ending, its dates, and the `(1)` that a browser adds."""
    return _DATES.sub(" ", PurePath(file_name).stem)


class Names:
    """Finds names, spelled in any case and with any punctuation, within a text."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_words = defaultdict(list)
        for name in names:
            self._by_words[words(name)].append(name)

    def find(self, text: str) -> tuple[str, str]:
        """Give the one name that the text holds, and its other words. The name is empty if several fit."""
        parts = words(text).split()
        spans = [span for span in _spans(len(parts)) if self._fits(parts, *span)]
        spans = [(a, b) for a, b in spans if not any(c <= a and b <= d and d - c > b - a for c, d in spans)]
        names = {name for first, end in spans for name in self._by_words[" ".join(parts[first:end])]}
        if len(names) != 1:
            return text if text in names else "", "" if text in names else " ".join(parts)
        first, end = spans[0]
        return names.pop(), " ".join(parts[:first] + parts[end:])

    def _fits(self, parts: list[str], first: int, end: int) -> bool:
        name = " ".join(parts[first:end])
        if name not in self._by_words:
            return False
        # `Flat 2` is not in `Flat 2 B`, nor `Flat` in `Flat 12`, nor `1` in `1.8.0`.
        goes_on = end < len(parts) and re.fullmatch(r"\d{1,3}|[a-z]", parts[end])
        is_slight = len(name) < 3 or name.replace(" ", "").isdigit()
        rest = " ".join(parts[:first] + parts[end:])
        return not goes_on and (
            not is_slight or not rest or any(re.fullmatch(w, rest) for w in _WORDS.values())
        )


def _spans(count: int) -> Iterator[tuple[int, int]]:
    for first in range(count):
        yield from ((first, end) for end in range(first + 1, min(count, first + _LONGEST_NAME_IN_WORDS) + 1))


class Matcher:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._microgrids, self.known_names = Names(directory.microgrids), KnownNames(directory.microgrids)
        self._series = {words(name): series for name, series in directory.series.items()}
        self._members: dict[str, list[Any]] | None = None

    def guess(self, column: FoundColumn, file_name: str, format: str, is_alone: bool) -> tuple[Target, str]:
        """Guess a target, with the reason for it. `is_alone` says that the file has no other column."""
        name, stem = self.known_names.split(column.name)[0], PurePath(file_name).stem
        known = self._directory.series
        series = known.get(column.name) or known.get(name) or self._series.get(words(name))
        if series and column.quantity and series.quantity not in ("", column.quantity):
            series = None
        if Series.PRICE in (column.quantity, series and series.quantity):
            return self._price(name, series, is_alone)
        if column.quantity in WEATHER:
            return self._weather(column, series)
        microgrid, reason, rest = self._microgrid(column, name, stem)
        devices = Names(self._directory.device_names.get(microgrid, ()))
        # In a file's name, "export" is likelier the download than the register.
        of_file = re.sub(r"\w*(im|ex)port\w*", "", self._in_file_name(stem)[1])
        said = [rest, of_file] if is_alone or not rest else [rest]
        target = Target(_use(column, said, format), microgrid)
        if device := next(filter(None, (devices.find(text)[0] for text in said)), ""):
            target = Target(Use.DEVICE, device_name(microgrid, device))
        # A series that is named just like a microgrid doesn't tell a file of loads from one of meters.
        if series and (
            not microgrid or (reason == Reason.NAME and rest and not self._leads_to(target, series))
        ):
            return Target(Use.SERIES, series.name), Reason.SERIES_NAME
        return target, reason

    def _leads_to(self, target: Target, series: Series) -> bool:
        """Tell whether the target means that series. It is then the better choice, as it brings limits."""
        try:
            return bool(target.use) and Destinations(self._directory).of(target, "").series == series.name
        except InputError:
            return False

    def _microgrid(self, column: FoundColumn, name: str, stem: str) -> tuple[str, str, str]:
        """Find a column's microgrid. Gives its name, how it was found, and the column's other words."""
        named, rest = self._microgrids.find(name)
        if number := self.number_in(column.meter, name):
            return self._owner(number, column), Reason.METER, rest
        if column.holder and (home := self._by_holder(column)):
            return home, Reason.HOLDER, rest
        if named := named or self._microgrids.find(column.meter)[0]:
            return named, Reason.NAME, rest
        if number := self.number_in(stem):
            return self._owner(number, column), Reason.METER, rest
        if owner := self._in_file_name(stem)[0]:
            return owner, Reason.FILE_NAME, rest
        return "", "", rest

    def _in_file_name(self, stem: str) -> tuple[str, str]:
        found = self._microgrids.find(stem)
        return found if found[0] else self._microgrids.find(_DATES.sub(" ", stem))

    def _owner(self, number: str, column: FoundColumn) -> str:
        """Name the one microgrid that holds a meter on the column's days."""
        holders = self._directory.meters.holders(number, *column.dates(self._directory.community.zone))
        return holders[0] if len(holders) == 1 else ""

    def number_in(self, *texts: str) -> str:
        """Find a meter number of the community in the first text that has exactly one."""
        for text in texts:
            parts = [part for part in re.split(r"[\W_]+", text) if len(part) >= _SHORTEST_METER_IN_A_NAME]
            known = {plain_meter(one) for one in [text, *parts] if self._directory.meters.holdings(one)}
            if len(known) == 1:
                return known.pop()
        return ""

    def _by_holder(self, column: FoundColumn) -> str:
        """Name the microgrid whose member on the column's days, or whose own name, is the file's holder."""
        first, last = column.dates(self._directory.community.zone)
        members = Member.objects.filter(microgrid__community=self._directory.community)
        if self._members is None:
            self._members = defaultdict(list)
            for name, *facts in members.values_list("name", "microgrid__name", "first_day", "last_day"):
                self._members[_name_key(name)].append(facts)
        homes = {
            home
            for home, joins, leaves in self._members.get(_name_key(column.holder), ())
            if (joins or first) <= last and (leaves or last) >= first
        }
        return homes.pop() if len(homes) == 1 else self._microgrids.find(column.holder)[0]

    def _weather(self, column: FoundColumn, series: Series | None) -> tuple[Target, str]:
        """Send weather to the series of its name, which is new if there is none. It belongs to no home."""
        if series:
            return Target(Use.SERIES, series.name), Reason.SERIES_NAME
        return Target(Use.SERIES, column.name), ""

    def _price(self, name: str, series: Series | None, is_alone: bool) -> tuple[Target, str]:
        if series:
            return Target(Use.PRICE, series.name), Reason.SERIES_NAME
        prices = [one.name for one in self._directory.series.values() if one.quantity == Series.PRICE]
        if is_alone and len(prices) == 1:
            return Target(Use.PRICE, prices[0]), Reason.ONLY_PRICE
        return Target(Use.PRICE, (name or "price") if is_alone and not prices else ""), ""


def _use(column: FoundColumn, texts: list[str], format: str) -> str:
    if column.direction:
        return REGISTERS[column.direction]
    # Octopus heads an export meter's readings "consumption" too.
    for text in [] if format.startswith("Octopus") else [*texts, words(format.split()[0])]:
        for use, pattern in _WORDS.items():
            if re.search(rf"\b({pattern})\b", text):
                return use
    return ""


def _name_key(name: str) -> str:
    """Give a person's name in a form that `Huber, Anna` and `Anna Huber` share."""
    return " ".join(sorted(words(name).split()))
