"""Times such as `18.30`, by which a scenario file means decimal hours, and a person the clock."""

import re

_WITH_A_POINT = re.compile(r"(?<![\d.:])(\d{1,2})\.([0-5]\d)(?![\d.:])")


def read_as_clock(windows: str) -> str:
    """Respell what a person typed, so that `18.30-7.45` means `18:30-7:45`. `7.5` stays half past seven."""
    return _WITH_A_POINT.sub(r"\1:\2", windows)


def shown_as_clock(windows: str) -> str:
    """Respell stored decimal hours, so that `read_as_clock` leaves their meaning alone."""

    def respelt(time: re.Match[str]) -> str:
        minutes, rest = divmod(int(time[2]) * 60, 100)
        return f"{time[0]}0" if rest else f"{time[1]}:{minutes:02}"

    return _WITH_A_POINT.sub(respelt, windows)


def clock_lookalike(windows: str) -> str | None:
    """Find a decimal hour that was probably meant as a clock time. `7.25` may well mean a quarter past."""
    times = _WITH_A_POINT.finditer(windows)
    return next((time[0] for time in times if int(time[2]) % 5 == 0 and time[2] not in ("00", "25")), None)
