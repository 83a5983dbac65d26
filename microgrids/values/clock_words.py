"""Hours of the day, in words for a member."""

from collections.abc import Iterable

from solver.messages import Message, listed
from solver.windows import DAY_MINUTES, parse_windows


def hours_in_words(windows: str) -> Message:
    """Spell out windows, however they were typed. A range through midnight is one range."""
    parsed = parse_windows(windows)
    ranges = list(parsed.ranges)
    if ranges == [(0, DAY_MINUTES)]:
        return Message("time.all_day", "all day")
    if parsed.after_midnight:
        ranges = [*ranges[1:-1], (ranges[-1][0], parsed.after_midnight)]
    return spans_in_words([(clock_time(start), clock_time(end)) for start, end in ranges])


def spans_in_words(spans: list[tuple[str, str]]) -> Message:
    """Give `from 10:00 to 12:00 and 14:00 to 15:00`."""
    ranges = [Message("time.range", "{start} to {end}", start=start, end=end) for start, end in spans]
    return Message("time.from_ranges", "from {ranges}", ranges=listed(ranges))


def windows_text(ranges: Iterable[tuple[float, float]]) -> str:
    """Write ranges of minutes as windows."""
    return ",".join(f"{clock_time(start)}-{clock_time(end)}" for start, end in ranges)


def hours_help(example: str) -> Message:
    return Message(
        "time.hours_help",
        "Times on the clock, such as {example}. Put a comma between several.",
        example=example,
    )


def clock_time(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))
