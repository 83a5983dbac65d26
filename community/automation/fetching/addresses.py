"""A custom feed's URL: the date that goes into it, and the secrets that must not come out."""

import datetime as dt
import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from solver.day import Day, epoch_ms
from solver.errors import InputError
from solver.messages import Message

PLACEHOLDERS = {
    "{date}": "The day, such as 2025-06-10",
    "{next_date}": "The day after it",
    "{start}, {end}": "The day's bounds in UTC, such as 2025-06-09T22:00:00Z",
    "{start_ms}, {end_ms}": "Those in milliseconds since 1970",
    "{date:%Y%m%d}": "A date or bound in a format of strftime",
}
_PLACEHOLDER = re.compile(r"\{(\w*)(?::([^{}]+))?\}")
_HEADER = re.compile(r"([\w-]+):\s*([ -~]+)", re.ASCII)
_SECRET_NAME = re.compile(r"key|token|secret|pass|auth|sig|appid", re.IGNORECASE)
_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w=-]{20,}")
_SHORTEST_SECRET = 6
MASK = "***"


def url_for(template: str, day: Day) -> str:
    """Fill a URL's placeholders for a day."""
    moments = {
        "date": day.date,
        "next_date": day.date + dt.timedelta(days=1),
        "start": day.start,
        "end": day.end,
    }
    counts = {"start_ms": epoch_ms(day.start), "end_ms": epoch_ms(day.end)}

    def filled(match: re.Match[str]) -> str:
        name, form = match.groups()
        if name in counts and not form:
            return str(counts[name])
        if name not in moments:
            raise InputError(
                Message(
                    "url.unknown_placeholder",
                    "{text} is no placeholder; the list below has those that there are",
                    text=match[0],
                )
            )
        return moments[name].strftime(form or ("%Y-%m-%d" if "date" in name else "%Y-%m-%dT%H:%M:%SZ"))

    # What is escaped already stays so; spaces and other scripts get escaped.
    return quote(_PLACEHOLDER.sub(filled, template), safe="%/:?#[]@!$&'()*+,;={}")


def check_template(template: str, day: Day) -> None:
    url = url_for(template, day)
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address:
        raise InputError(Message("url.scheme", "it must be an address that begins with https:// or http://"))
    if "{" in url or "}" in url:
        raise InputError(Message("url.brace", "a brace in it belongs to no placeholder"))


def parse_header(text: str) -> dict[str, str]:
    if not text:
        return {}
    if match := _HEADER.fullmatch(text):
        return {match[1]: match[2]}
    raise InputError(Message("url.header", "write it as a name, a colon and a value, in plain ASCII"))


def secrets_in(template: str, header: str) -> list[str]:
    """Find what looks like a password or a token."""
    parts = urlsplit(_PLACEHOLDER.sub("0", template))
    found = [parts.username or "", parts.password or "", *header.split(":", 1)[-1].split()[-1:]]
    found += [value for name, value in parse_qsl(parts.query) if _SECRET_NAME.search(name)]
    found += filter(_TOKEN.fullmatch, parts.path.split("/"))
    return found


def masked(data: bytes, secrets: Iterable[str]) -> bytes:
    """Hide secrets in a server's answer, which may echo them."""
    spellings = {form for secret in secrets for form in (secret, unquote(secret), quote(secret, safe=""))}
    for secret in sorted((one for one in spellings if len(one) >= _SHORTEST_SECRET), key=len, reverse=True):
        data = data.replace(secret.encode(), MASK.encode())
    return data
