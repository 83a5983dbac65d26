"""What the treasurer's pages share."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from community.payments.accounts import currency_of
from community.site.guards import community_for
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message


def books_for(request: HttpRequest, community_id: int) -> Community:
    return community_for(request, community_id, edit=True, billing=True)


def show(request: HttpRequest, template: str, community: Community, **more: Any) -> HttpResponse:
    context = {"community": community, "currency": currency_of(community)}
    return render(request, f"payments/{template}.html", context | more)


def posted(request: HttpRequest) -> Any:
    """Give a form its data. An empty POST still binds it, so that it shows what is missing."""
    return request.POST if request.method == "POST" else None


def ids_in(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 18]


def tell(request: HttpRequest, outcome: Message | InputError) -> None:
    messages.add_message(
        request, messages.ERROR if isinstance(outcome, InputError) else messages.SUCCESS, str(outcome)
    )
