"""Long lists, a page at a time."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def page_of(request: HttpRequest, rows: Any, size: int = 100) -> "Page[Any]":
    """Give the page of `rows` that the address asks for, or the first or last if there is no such page."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
