"""Time zones as options, heads and stamps name them."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from solver.errors import InputError
from solver.messages import Message

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS

# Left out are those with several meanings, such as CST and IST.
_HOURS_AHEAD = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **dict.fromkeys(["cet", "mez", "west", "bst"], 1),
    **dict.fromkeys(["cest", "mesz", "eet"], 2),
    **{"eest": 3, "sgt": 8, "awst": 8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d{1,2})(?::?([0-5]\d))?")
# A head that says CET stands over a whole year's rows, so it means the clock with its summer time.
_HEAD_ZONES = {
    "cet|cest|mez|mesz": "Europe/Brussels",
    "eet|eest": "Europe/Helsinki",
    "wet|west": "Europe/Lisbon",
    "bst": "Europe/London",
    "aedt": "Australia/Sydney",
    "aest": "+10:00",
    "utc|gmt": "UTC",
    "sgt": "Asia/Singapore",
    "nzst|nzdt": "Pacific/Auckland",
    "pst|pdt": "America/Los_Angeles",
    "edt": "America/New_York",
}


def parse_offset_ms(text: str) -> int | None:
    """Read the offset in `+02:00`, `Z`, `UTC+1` or `(CEST)`."""
    text = text.strip("() ").lower()
    if text in _HOURS_AHEAD:
        return _HOURS_AHEAD[text] * HOUR_MS
    match = _OFFSET.fullmatch(text)
    if not match or int(match[2]) > 14:
        return None
    return int(f"{match[1]}1") * (int(match[2]) * HOUR_MS + int(match[3] or 0) * MINUTE_MS)


def parse_zone(name: str) -> tzinfo:
    """Look up an IANA name or a fixed offset."""
    if name.lower() in ("z", "utc") or _OFFSET.fullmatch(name.lower()):
        offset_ms = parse_offset_ms(name)
        if offset_ms is not None:
            return timezone(timedelta(milliseconds=offset_ms))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            Message(
                "read.unknown_zone",
                'The time zone "{name}" is unknown. Give a name, as Europe/Berlin, or an offset, as +10:00.',
                name=name,
            )
        ) from error


def zone_in_head(head: str) -> str | None:
    if fixed := re.search(r"(?:utc|gmt) ?[-+]\d[\d:]*", head.lower()):
        return fixed[0].upper()
    if named := re.search(r"\b(?:Africa|America|Asia|Australia|Europe|Pacific)/[\w/]+", head):
        return named[0]
    if re.search(r"\bEST\b", head):  # in small letters it is a word
        return "America/New_York"
    parts = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head).lower())
    return next((zone for names, zone in _HEAD_ZONES.items() if set(names.split("|")) & set(parts)), None)
