"""The languages in which members are addressed. Each but English is one gettext file in `locale/`.

    german = language_named("de")
    german.say("Due on {date}", date=due_on)

Dates and numbers follow the Unicode CLDR, through Babel. Nothing here needs Django to be set up.
"""

import datetime as dt
import gettext
import io
import re
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, cached_property
from numbers import Number
from pathlib import Path
from typing import Any

from babel import Locale, dates, numbers
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from microgrids.currency import currency_digits
from solver.messages import Language, Message

CATALOGUES = Path(__file__).parent / "locale"
DEFAULT = "en"
# The narrow spaces of the CLDR are missing from many fonts.
_PLAIN_SPACES = str.maketrans({"\N{NARROW NO-BREAK SPACE}": "\N{NO-BREAK SPACE}", "\N{THIN SPACE}": " "})
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# The directives of `strftime`, as the fields of a CLDR skeleton, in the order that a skeleton lists them.
_DAY_FIELDS = {"Y": "y", "B": "MMMM", "b": "MMM", "m": "M", "A": "EEEE", "a": "E", "d": "d"}


class Translation(Language):
    """Words from a catalogue, with local dates and numbers. What the catalogue lacks stays English."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.locale = Locale.parse("en_GB" if code == DEFAULT else code)
        separators = {
            ",": numbers.get_group_symbol(self.locale),
            ".": numbers.get_decimal_symbol(self.locale),
        }
        self._separators = str.maketrans(
            {key: sign.translate(_PLAIN_SPACES) for key, sign in separators.items()}
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return language_named, (self.code,)

    @cached_property
    def catalogue(self) -> gettext.NullTranslations:
        """The file is compiled in memory, so that nobody needs `msgfmt`."""
        if self.code == DEFAULT:
            return gettext.NullTranslations()
        compiled = io.BytesIO()
        with (CATALOGUES / f"{self.code}.po").open("rb") as file:
            write_mo(compiled, read_po(file, locale=self.locale))
        compiled.seek(0)
        return gettext.GNUTranslations(compiled)

    @property
    def name(self) -> str:
        """What its own speakers call it."""
        name = Locale.parse(self.code).get_display_name() or self.code
        return name[0].upper() + name[1:]

    def say(self, words: Message | str, plural: str | None = None, /, **parameters: Any) -> str:
        """Make a sentence of a message, or of a literal template and its parameters."""
        message = words if isinstance(words, Message) else Message("", words, plural, **parameters)
        return message.sentence(self)

    def translate(self, template: str, plural: str | None, count: Any) -> str:
        if plural is None:
            return self.catalogue.gettext(template) if template else ""
        # Gettext counts in whole numbers, and 1.5 hours are plural.
        return self.catalogue.ngettext(template, plural, abs(int(count)) if count == int(count) else 2)

    def write(self, value: Any, spec: str) -> str:
        if isinstance(value, dt.date):
            return self._moment(value, spec)
        if isinstance(value, Number) and not isinstance(value, bool):
            return self._localised(format(value, spec))
        return format(value, spec)

    def number(self, value: float | Decimal, decimals: int = 1) -> str:
        """Write fixed decimals, with a real minus sign and never a negative zero."""
        rounded = Decimal(str(value)).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        # A Decimal's "z" format would do, but runs in pure Python on 3.11.
        return self._localised(f"{rounded or abs(rounded):,f}").replace("-", "−")

    def amount(self, value: float | Decimal, currency: str) -> str:
        """Write money without its currency, for a column whose head names it."""
        return self.number(value, currency_digits(currency))

    def money(self, value: float | Decimal, currency: str) -> str:
        return f"{self.amount(value, currency)}\N{NO-BREAK SPACE}{currency}"

    def percent(self, share: float | Decimal, decimals: int | None = None) -> str:
        """Write a share of one. Without `decimals` it has those that it needs, up to two."""
        if decimals is None:
            decimals = len(f"{share * 100:.2f}".rstrip("0").partition(".")[2])
        return self.number(share * 100, decimals) + self._percent_sign

    def date(self, date: dt.date, fields: str = "") -> str:
        """Write a date. `fields` is a CLDR skeleton, such as `MMMMEEEEd` for the weekday, day and month."""
        if not fields:
            return dates.format_date(date, "medium", self.locale).translate(_PLAIN_SPACES)
        return dates.format_date(date, _date_pattern(self.locale, fields), self.locale).translate(
            _PLAIN_SPACES
        )

    def weekdays(self, text: str) -> str:
        """Write the days of a text such as `mon-fri` by their local abbreviations."""
        names = dates.get_day_names("abbreviated", "stand-alone", self.locale)
        local = {english: names[day] for day, english in enumerate(_WEEKDAYS)}
        return re.sub("[a-z]+", lambda word: local.get(word[0][:3], word[0]), text.lower())

    def month(self, date: dt.date) -> str:
        return self.date(date, "yMMMM")

    def period(self, first: dt.date, last: dt.date) -> str:
        return self.date(first) if first == last else f"{self.date(first)} – {self.date(last)}"

    @cached_property
    def _percent_sign(self) -> str:
        return numbers.format_percent(0, locale=self.locale).replace("0", "").translate(_PLAIN_SPACES)

    def _localised(self, english: str) -> str:
        return english.translate(self._separators).replace("%", self._percent_sign)

    def _moment(self, value: dt.date, spec: str) -> str:
        """Write the parts that a `strftime` format names, in this language's own order."""
        asked = set(re.findall(r"%-?(\w)", spec))
        fields = "".join(field for directive, field in _DAY_FIELDS.items() if directive in asked)
        parts = [self.date(value, "" if "m" in asked else fields)] if fields or not asked else []
        if isinstance(value, dt.datetime) and ("H" in asked or not asked):
            parts.append(f"{value:%H:%M}")
        return " ".join(parts)


@cache
def _date_pattern(locale: Locale, fields: str) -> str:
    """Take the locale's nearest pattern, and widen its names of months and weekdays as asked."""
    patterns = locale.datetime_skeletons
    pattern = patterns[dates.match_skeleton(fields, patterns, allow_different_fields=True)].pattern
    if "MMMM" in fields:
        pattern = re.sub("M{3,}", "MMMM", pattern)
    return re.sub("E+|c+", "EEEE", pattern) if "EEEE" in fields else pattern


@cache
def language_codes() -> tuple[str, ...]:
    return (DEFAULT, *sorted(path.stem for path in CATALOGUES.glob("*.po")))


def known_code(code: str) -> str | None:
    """Find the language on offer for a code such as `de-AT`, with its region or else without."""
    language, _, region = code.replace("-", "_").partition("_")
    wanted = (f"{language.lower()}_{region.upper()}", language.lower())
    return next((one for one in wanted if one in language_codes()), None)


def language_named(code: str) -> Translation:
    """Give the language for a code. An empty or unknown code gives English."""
    return _translation(known_code(code) or DEFAULT)


def language_choices() -> list[tuple[str, str]]:
    return [(code, language_named(code).name) for code in language_codes()]


_translation = cache(Translation)
