"""A microgrid's planned day in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from community.charts import palette
from community.charts.day_axis import edge_labels
from community.site.figures import figure, percent
from solver.arrays import Floats, Mask
from solver.day import Day
from solver.plan import DevicePlan, MicrogridPlan
from solver.windows import DAY_MINUTES, parse_windows, stretches

# Less than this is the solver's rounding, or nothing that a person would notice.
LEAST_KW = 0.001
LEAST_KWH = 0.05
# A battery may switch a dozen times a day, and nobody has to act on it.
MOST_SPANS = 3


@dataclass(frozen=True)
class Bar:
    """A stretch of the day, in percent of its length."""

    start: float
    width: float
    colour: str


@dataclass(frozen=True)
class Line:
    icon: str
    text: str
    bars: Sequence[Bar] = ()


def day_in_words(
    day: Day, plan: MicrogridPlan, powers_kw: Mapping[str, Floats], parked: Mapping[str, str]
) -> list[Line]:
    """`parked` has each vehicle's hours by its name. Appliances come first, as people act on those."""
    lines = [_appliance(day, one) for one in plan.devices if one.soc is None]
    lines += [_store(day, one, one.soc, parked.get(one.name)) for one in plan.devices if one.soc is not None]
    return [*lines, *_solar(day, plan), *_exchange(day, powers_kw)]


def _appliance(day: Day, device: DevicePlan) -> Line:
    running, clock = device.power_kw > LEAST_KW, edge_labels(day)
    match stretches(running):
        case []:
            text = "doesn't run"
        case [(start, end)]:
            text = f"runs at {clock[start]}, until {clock[end]}"
        case spans:
            text = f"runs {_spans(day, spans)}"
    return Line("schedule", f"{_subject(device.name)} {text}.", _bars(running, palette.APPLIANCES))


def _store(day: Day, device: DevicePlan, soc: Floats, parked: str | None) -> Line:
    deeds = [
        f"{verb} {_energy(day, power_kw)} {_when(day, power_kw > LEAST_KW)}"
        for verb, power_kw in (("charges", device.power_kw), ("gives back", -device.power_kw))
        if _kwh(day, power_kw) >= LEAST_KWH
    ]
    idle = "doesn't charge" if parked else "rests"
    text = f"{_subject(device.name)} {', and '.join(deeds) or idle}. "
    leaving = _departures(day, soc, parked) if parked else []
    text += f"It leaves {_listed(leaving)}." if leaving else f"It ends the day at {percent(soc[-1], 0)}."
    bars = _bars(device.power_kw > LEAST_KW, palette.CHARGE)
    bars += _bars(device.power_kw < -LEAST_KW, palette.DISCHARGE)
    return Line("electric_car" if parked else "battery_charging_full", text, bars)


def _departures(day: Day, soc: Floats, parked: str) -> list[str]:
    at_home, clock = parse_windows(parked).mask(day.clock_minutes, day.step_minutes), edge_labels(day)
    ends = [end for _, end in stretches(at_home) if end < day.slots]
    return [f"at {clock[end]} with {percent(soc[end - 1], 0)}" for end in ends]


def _solar(day: Day, plan: MicrogridPlan) -> Iterator[Line]:
    if _kwh(day, plan.pv_kw + plan.curtailed_kw) >= LEAST_KWH:
        text = f"You are expected to generate {_energy(day, plan.pv_kw)}."
        if _kwh(day, plan.curtailed_kw) >= LEAST_KWH:
            when = _when(day, plan.curtailed_kw > LEAST_KW)
            text += f" Another {_energy(day, plan.curtailed_kw)} is held back {when}."
        yield Line("sunny", text, _bars(plan.pv_kw > LEAST_KW, palette.SOLAR))


def _exchange(day: Day, powers_kw: Mapping[str, Floats]) -> Iterator[Line]:
    def amounts(way: str, word: str) -> str:
        parts = (("community", "neighbours"), ("grid", "the grid"))
        flows = [(powers_kw[f"{side}_{way}_kw"], whom) for side, whom in parts]
        return _listed(
            [f"{_energy(day, kw)} {word} {whom}" for kw, whom in flows if _kwh(day, kw) >= LEAST_KWH]
        )

    deeds = [("buy", amounts("import", "from")), ("sell", amounts("export", "to"))]
    if text := " ".join(f"You {verb} {what}." for verb, what in deeds if what):
        yield Line("swap_horiz", text)


def _subject(name: str) -> str:
    """`dishwasher` takes an article. `Heat pump 2` and `my car` stand as they are."""
    if name[0].islower() and name.split()[0] not in ("the", "my", "our"):
        return f"The {name}"
    return name[0].upper() + name[1:]


def _when(day: Day, active: Mask) -> str:
    spans, clock = stretches(active), edge_labels(day)
    if len(spans) > MOST_SPANS:
        return f"on and off between {clock[spans[0][0]]} and {clock[spans[-1][1]]}"
    return _spans(day, spans)


def _spans(day: Day, spans: Sequence[tuple[int, int]]) -> str:
    clock = edge_labels(day)
    return "from " + _listed([f"{clock[start]} to {clock[end]}" for start, end in spans])


def hours_in_words(windows: str) -> str:
    """However they were typed. A range through midnight is one range."""
    ranges = list(parse_windows(windows).ranges)
    if ranges == [(0, DAY_MINUTES)]:
        return "all day"
    if len(ranges) > 1 and (ranges[0][0], ranges[-1][1]) == (0, DAY_MINUTES):
        ranges = [*ranges[1:-1], (ranges[-1][0], ranges[0][1])]
    times = [["{:02}:{:02}".format(*divmod(round(minutes), 60)) for minutes in ends] for ends in ranges]
    return "from " + _listed([f"{start} to {end}" for start, end in times])


def _listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def _kwh(day: Day, power_kw: Floats) -> float:
    return float(power_kw.clip(0).sum() * day.slot_hours)


def _energy(day: Day, power_kw: Floats) -> str:
    return f"{figure(_kwh(day, power_kw))}\N{NO-BREAK SPACE}kWh"


def _bars(active: Mask, colour: str) -> list[Bar]:
    scale = 100 / len(active)
    return [
        Bar(round(start * scale, 2), round((end - start) * scale, 2), colour)
        for start, end in stretches(active)
    ]
