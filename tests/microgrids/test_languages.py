import datetime as dt
import re
import shutil
from decimal import Decimal

import pytest

from microgrids import languages
from microgrids.languages import language_codes, language_named
from scripts.translations import read_catalogue, source_strings, untranslated, updated
from solver.messages import Message, listed

TRANSLATED = language_codes()[1:]
DAY = dt.date(2025, 3, 4)


@pytest.fixture(scope="module")
def sources():
    return source_strings()


def plain(text):
    return text.replace("\N{NO-BREAK SPACE}", " ")


def test_strings_are_found_in_messages_forms_pages_and_mail(sources):
    assert set(TRANSLATED) >= {"de", "es", "fr"}
    assert {"{items} and {last}", "Your password", "Create my account"} <= sources
    assert "Your invitation to %(community)s" in sources


@pytest.mark.parametrize("code", TRANSLATED)
def test_no_string_is_missing(code, sources):
    assert untranslated(updated(code, sources)) == [], "Run `python scripts/translations.py` and translate"


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_translation_keeps_its_placeholders_and_tags(code):
    def marks(text):
        return set(re.findall(r"\{[^}]*\}|%\(\w+\)s|<[^>]+>", text))

    for entry in (one for one in read_catalogue(code) if one.id):
        pairs = (
            zip(entry.id, entry.string, strict=False) if entry.pluralizable else [(entry.id, entry.string)]
        )
        assert all(marks(text) == marks(source) for source, text in pairs if text), entry.id


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["−1,234.57 EUR", "7.7%", "4 Mar 2025", "March 2025", "Tuesday 4 March", "a, b and c"]),
        ("de", ["−1.234,57 EUR", "7,7 %", "04.03.2025", "März 2025", "Dienstag, 4. März", "a, b und c"]),
        ("fr", ["−1 234,57 EUR", "7,7 %", "4 mars 2025", "mars 2025", "mardi 4 mars", "a, b et c"]),
        ("es", ["−1.234,57 EUR", "7,7 %", "4 mar 2025", "marzo de 2025", "martes, 4 de marzo", "a, b y c"]),
    ],
)
def test_figures_and_dates_are_local(code, expected):
    language = language_named(code)
    written = [
        language.money(Decimal("-1234.565"), "EUR"),
        language.percent(0.077),
        language.date(DAY),
        language.month(DAY),
        language.say("{date:%A %-d %B}", date=DAY),
        language.say(listed(["a", "b", "c"])),
    ]
    assert list(map(plain, written)) == expected


def test_a_messages_parameters_are_local_too():
    moment = dt.datetime.combine(DAY, dt.time(7, 30), dt.UTC)
    message = Message(
        "test", "{kwh:,.1f} / {share:.0%} / {at:%H:%M} / {id}", kwh=1234.5, share=0.8, at=moment, id=1234
    )
    assert plain(message.sentence(language_named("de-AT"))) == "1.234,5 / 80 % / 07:30 / 1234"


def test_weekdays_are_local():
    german = language_named("de")
    assert (german.weekdays("Mon-friday, sun"), german.write(DAY, "%A")) == ("Mo-Fr, So", "Dienstag")


def test_a_new_language_is_one_file(tmp_path, monkeypatch):
    shutil.copytree(languages.CATALOGUES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "it.po").write_text('msgid "{items} and {last}"\nmsgstr "{items} e {last}"\n')
    assert language_named("it").code == "en"
    monkeypatch.setattr(languages, "CATALOGUES", tmp_path)
    monkeypatch.setattr(languages, "language_codes", language_codes.__wrapped__)
    assert ("it", "Italiano") in languages.language_choices()
    assert language_named("it").say(listed([1.5, 2])) == "1,5 e 2"
