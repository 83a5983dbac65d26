"""Chooses the language of a page or a mail, and hands our catalogues to Django's gettext."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.utils.translation import trans_real

from microgrids.access import memberships_of
from microgrids.languages import DEFAULT, Translation, known_code, language_named
from microgrids.models import Member
from solver.messages import Message


@contextmanager
def speaking(code: str) -> Iterator[Translation]:
    """Render templates, forms and figures in this language inside the block."""
    language = language_named(code)
    with translation.override(_installed(language)):
        yield language


def active_language() -> Translation:
    return _for_django_code(translation.get_language() or "")


def say(words: Message | str, plural: str | None = None, /, **parameters: Any) -> str:
    """Make a sentence in the active language."""
    return active_language().say(words, plural, **parameters)


def language_of_member(member: Member) -> str:
    """Give a member's own language, or else the one in which their community bills, or else nothing."""
    issuer = getattr(member.microgrid.community, "issuer", None)
    return member.language or (issuer.language if issuer else "")


def language_of(request: HttpRequest) -> str:
    """Give a member's own language, and for a visitor who isn't logged in the browser's."""
    if request.user.is_authenticated:
        member = memberships_of(request.user).select_related("microgrid__community").last()
        return language_of_member(member) if member else DEFAULT
    accepted = trans_real.parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    return next(filter(None, (known_code(code) for code, _ in accepted)), DEFAULT)


def translated(view: Callable[..., Any]) -> Callable[..., HttpResponse]:
    """Mark a view whose page members read. All others are in English."""

    @wraps(view)
    def in_their_language(request: HttpRequest, *arguments: Any, **keywords: Any) -> HttpResponse:
        with speaking(language_of(request)):
            response = view(request, *arguments, **keywords)
            if isinstance(response, SimpleTemplateResponse):
                response.render()
        patch_vary_headers(response, ["Accept-Language"])
        return response

    return in_their_language


_for_django_code = cache(language_named)


@cache
def _installed(language: Translation) -> str:
    """Lay our catalogue over Django's own, which only reads compiled files. Gives Django's code for it."""
    if language.code == DEFAULT:
        return settings.LANGUAGE_CODE
    code = translation.to_language(language.code)
    trans_real.translation(code).merge(language.catalogue)
    return code
