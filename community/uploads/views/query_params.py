"""What a request's address and form ask for. Anything unreadable counts as not given."""

import datetime as dt

from django.http import QueryDict

from community.uploads.source_files import printable
from solver.day import YEARS


def number_in(data: QueryDict, name: str) -> int | None:
    text = data.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 18 else None


def date_in(text: str) -> dt.date | None:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        return None
    return date if date.year in YEARS else None


def search_in(data: QueryDict) -> str:
    return printable(data.get("q", ""))
