"""Brings the catalogues in microgrids/locale up to date with the strings that members read.

Name a language's code, such as `it` or `pt_BR`, to start its catalogue.
"""

import argparse
import ast
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
CATALOGUES = ROOT / "microgrids/locale"
# A `Message` is translated if it stands here, since most others are for operators alone.
MESSAGES_FOR_MEMBERS = (
    "community/billing/files",
    "community/measured/charts.py",
    "community/measured/report",
    "community/members",
    "solver/billing/rules.py",
    "microgrids/devices",
    "microgrids/form_fields.py",
    "microgrids/values/clock_words.py",
    "microgrids/values/fields.py",
    "microgrids/values/numbers.py",
    "solver/devices",
    "solver/local/connection.py",
    "solver/messages.py",
    "solver/windows.py",
)
_FOR_OPERATORS = ("community/members/hand_over.py",)
# Calls whose leading arguments are a template and its plural, wherever they stand.
MARKERS = {"say", "_", "gettext", "gettext_lazy", "gettext_noop", "ngettext", "ngettext_lazy"}
HEADING = "# Commonwatt's words for members. `python scripts/translations.py` lists new strings here."

Source = str | tuple[str, str]


def source_strings() -> set[Source]:
    """Collect each marked string, and each pair of a singular and its plural."""
    modules = (
        path for package in ("community", "microgrids", "solver") for path in (ROOT / package).rglob("*.py")
    )
    templates = (path for path in (ROOT / "templates").rglob("*.*") if "unfold" not in path.parts)
    found = {one for path in modules for one in _in_module(path)}
    return found | {one for path in templates for one in _in_template(path)}


def _in_module(path: Path) -> Iterator[Source]:
    text = path.read_text(encoding="utf-8")
    place = path.relative_to(ROOT).as_posix()
    has_messages = place.startswith(MESSAGES_FOR_MEMBERS) and place not in _FOR_OPERATORS
    if not (has_messages or ("say(" in text and "language" in text) or "gettext" in text):
        return
    for call in (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)):
        name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
        if name in MARKERS or (has_messages and name == "Message"):
            arguments = call.args[1:3] if name == "Message" else call.args[:2]
            if any(isinstance(one, ast.JoinedStr) for one in arguments):
                raise ValueError(f"{path}:{call.lineno}: an f-string can't be translated")
            texts = [one.value for one in arguments if isinstance(getattr(one, "value", None), str)]
            if texts and _has_words(texts[0]):
                yield texts[0] if len(texts) == 1 else (texts[0], texts[1])


def _has_words(template: str) -> bool:
    return any(letter.isalpha() for part in template.split("{") for letter in part.rpartition("}")[2])


def _in_template(path: Path) -> Iterator[Source]:
    text = path.read_text(encoding="utf-8")
    if "i18n" in text:
        # Each line stands alone, since a template's indentation isn't Python's.
        calls = "\n".join(line.strip() for line in templatize(text, str(path)).splitlines())
        yield from (found[1] for found in extract("python", io.BytesIO(calls.encode())))


def read_catalogue(code: str) -> Catalog:
    path = CATALOGUES / f"{code}.po"
    if not path.exists():
        return Catalog(code, header_comment=HEADING, fuzzy=False)
    with path.open("rb") as file:
        return read_po(file, locale=code, abort_invalid=True)


def updated(code: str, sources: set[Source]) -> Catalog:
    """Give the catalogue with an empty entry for each new string, and without those that have gone."""
    catalogue = read_catalogue(code)
    for gone in [entry.id for entry in catalogue if entry.id and entry.id not in sources]:
        catalogue.delete(gone)
    for source in sources:
        if source not in catalogue:
            catalogue.add(source, "" if isinstance(source, str) else ("",) * catalogue.num_plurals)
    return catalogue


def write_catalogue(catalogue: Catalog) -> None:
    """Write it sorted and without places or dates, so that it changes only where the words do."""
    for entry in catalogue:
        entry.flags &= {"fuzzy"}
    text = io.BytesIO()
    write_po(text, catalogue, width=0, no_location=True, sort_output=True)
    unwanted = (b'"Project-', b'"POT-', b'"PO-', b'"Report-', b'"Last-', b'"Language-Team', b'"Generated-')
    lines = [line for line in text.getvalue().splitlines() if not line.startswith(unwanted)]
    (CATALOGUES / f"{catalogue.locale}.po").write_bytes(b"\n".join(lines).rstrip() + b"\n")


def untranslated(catalogue: Catalog) -> list[Source]:
    def is_done(entry) -> bool:
        return all(entry.string if entry.pluralizable else [entry.string]) and not entry.fuzzy

    return [entry.id for entry in catalogue if entry.id and not is_done(entry)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("new", nargs="*", metavar="CODE")
    sources, missing = source_strings(), 0
    for code in sorted({*parser.parse_args().new, *(path.stem for path in CATALOGUES.glob("*.po"))}):
        catalogue = updated(code, sources)
        write_catalogue(catalogue)
        missing += (count := len(untranslated(catalogue)))
        print(f"{code}.po: {count} of {len(catalogue)} to translate")
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
