"""A microgrid's planned day in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from community.charts import palette
from community.charts.day_axis import edge_labels
from microgrids.devices.kind import DeviceSpec
from microgrids.values.clock_words import spans_in_words
from solver.arrays import Floats, Mask
from solver.day import Day
from solver.devices import modes
from solver.messages import Message, Words, joined, listed
from solver.plan import DevicePlan, MicrogridPlan, Role
from solver.windows import stretches

# Less than this is the solver's rounding, or nothing that a person would notice.
LEAST_KW = 0.001
LEAST_KWH = 0.05
# A battery may switch many times a day, and nobody has to act on each.
MOST_SPANS = 3
_COLOURS = {Role.LOAD: palette.APPLIANCES, Role.HEAT: palette.HEAT, Role.STORE: palette.CHARGE}


@dataclass(frozen=True)
class Bar:
    """A stretch of the day, in percent of its length."""

    start: float
    width: float
    colour: str


@dataclass(frozen=True)
class PlanSentence:
    icon: str
    text: Message
    bars: Sequence[Bar] = ()


def day_in_words(
    day: Day, plan: MicrogridPlan, powers_kw: Mapping[str, Floats], devices: Sequence[DeviceSpec]
) -> list[PlanSentence]:
    """Describe a plan whose devices are these. Loads come first, as people act on those."""
    pairs = sorted(zip(devices, plan.devices, strict=True), key=lambda pair: pair[1].role is not Role.LOAD)
    return [*(_device(day, *pair) for pair in pairs), *_solar(day, plan), *_exchange(day, powers_kw)]


def _device(day: Day, device: DeviceSpec, plan: DevicePlan) -> PlanSentence:
    deeds = {Role.STORE: _storing, Role.SOURCE: _generating}.get(plan.role, _running)
    sentences = [deeds(day, _subject(device.name), plan), device.outcome_words(plan, day)]
    if device.device.follows_meter and "mode" in plan.instruction:
        sentences.append(_modes(day, plan))
    bars = _bars(plan.power_kw > LEAST_KW, _COLOURS.get(plan.role, palette.APPLIANCES))
    bars += _bars(
        plan.power_kw < -LEAST_KW,
        palette.DISCHARGE
        if plan.role is Role.STORE
        else palette.SOURCES.get(device.supply, palette.GENERATION),
    )
    return PlanSentence(device.icon, joined(filter(None, sentences)), bars)


def _running(day: Day, subject: Words, plan: DevicePlan) -> Message:
    running, clock = plan.power_kw > LEAST_KW, edge_labels(day)
    match stretches(running):
        case []:
            return Message("member.does_not_run", "{subject} doesn't run.", subject=subject)
        case [(start, end)]:
            return Message(
                "member.runs_once",
                "{subject} runs at {start}, until {end}.",
                subject=subject,
                start=clock[start],
                end=clock[end],
            )
        case spans:
            # Somebody may have to switch an appliance by hand, so all of its times are told.
            when = _spans(day, spans) if plan.role is Role.LOAD else _when(day, running)
            return Message("member.runs", "{subject} runs {when}.", subject=subject, when=when)


def _generating(day: Day, subject: Words, plan: DevicePlan) -> Message:
    if _kwh(day, -plan.power_kw) < LEAST_KWH:
        return Message("member.does_not_run", "{subject} doesn't run.", subject=subject)
    energy, when = _energy(day, -plan.power_kw), _when(day, plan.power_kw < -LEAST_KW)
    return Message(
        "member.generates", "{subject} generates {energy} {when}.", subject=subject, energy=energy, when=when
    )


def _storing(day: Day, subject: Words, plan: DevicePlan) -> Message:
    taken, given = (
        Message(
            "member.energy_when", "{energy} {when}", energy=_energy(day, kw), when=_when(day, kw > LEAST_KW)
        )
        if _kwh(day, kw) >= LEAST_KWH
        else None
        for kw in (plan.power_kw, -plan.power_kw)
    )
    if taken and given:
        return Message(
            "member.cycles",
            "{subject} charges {taken}, and gives back {given}.",
            subject=subject,
            taken=taken,
            given=given,
        )
    if taken:
        return Message("member.charges", "{subject} charges {taken}.", subject=subject, taken=taken)
    if given:
        return Message("member.gives_back", "{subject} gives back {given}.", subject=subject, given=given)
    return Message("member.rests", "{subject} rests.", subject=subject)


def _modes(day: Day, plan: DevicePlan) -> Message:
    """Say when a store is told to do anything but follow its home."""
    words = {
        modes.CHARGE: lambda when: Message("member.mode_charge", "to charge {when}", when=when),
        modes.DISCHARGE: lambda when: Message("member.mode_discharge", "to discharge {when}", when=when),
        modes.HOLD: lambda when: Message("member.mode_hold", "to keep its charge {when}", when=when),
        modes.NO_CHARGE: lambda when: Message("member.mode_no_charge", "not to charge {when}", when=when),
    }
    told = [
        say(_when(day, slots))
        for mode, say in words.items()
        if (slots := plan.instruction["mode"] == mode).any()
    ]
    if not told:
        return Message(
            "member.mode_normal", "All day it stores your surplus and covers your use, as far as it can."
        )
    if modes.NORMAL not in plan.instruction["mode"]:
        return Message("member.modes_only", "It is told {told}.", told=listed(told))
    return Message(
        "member.modes",
        "It is told {told}. At other times it stores your surplus and covers your use.",
        told=listed(told),
    )


def _solar(day: Day, plan: MicrogridPlan) -> Iterator[PlanSentence]:
    if _kwh(day, plan.pv_kw + plan.curtailed_kw) >= LEAST_KWH:
        text = Message(
            "member.solar", "You are expected to generate {energy}.", energy=_energy(day, plan.pv_kw)
        )
        if _kwh(day, plan.curtailed_kw) >= LEAST_KWH:
            energy, when = _energy(day, plan.curtailed_kw), _when(day, plan.curtailed_kw > LEAST_KW)
            held = Message(
                "member.curtailed", "Another {energy} is held back {when}.", energy=energy, when=when
            )
            text = joined([text, held])
        yield PlanSentence("sunny", text, _bars(plan.pv_kw > LEAST_KW, palette.SOLAR))


def _exchange(day: Day, powers_kw: Mapping[str, Floats]) -> Iterator[PlanSentence]:
    energy = {name: _energy(day, kw) for name, kw in powers_kw.items()}
    words = {
        "community_import_kw": Message(
            "member.from_neighbours", "{energy} from neighbours", energy=energy["community_import_kw"]
        ),
        "grid_import_kw": Message(
            "member.from_grid", "{energy} from the grid", energy=energy["grid_import_kw"]
        ),
        "community_export_kw": Message(
            "member.to_neighbours", "{energy} to neighbours", energy=energy["community_export_kw"]
        ),
        "grid_export_kw": Message("member.to_grid", "{energy} to the grid", energy=energy["grid_export_kw"]),
    }
    bought, sold = (
        [one for name, one in words.items() if way in name and _kwh(day, powers_kw[name]) >= LEAST_KWH]
        for way in ("import", "export")
    )
    sentences = [Message("member.buys", "You buy {amounts}.", amounts=listed(bought))] if bought else []
    sentences += [Message("member.sells", "You sell {amounts}.", amounts=listed(sold))] if sold else []
    if sentences:
        yield PlanSentence("swap_horiz", joined(sentences))


def _subject(name: str) -> Words:
    """Start a sentence with a name. `dishwasher` takes an article; `Heat pump 2` and `my car` don't."""
    if name[0].islower() and name.split()[0] not in ("the", "my", "our"):
        return Message("member.the_device", "The {name}", name=name)
    return name[0].upper() + name[1:]


def _when(day: Day, active: Mask) -> Message:
    spans, clock = stretches(active), edge_labels(day)
    if len(spans) > MOST_SPANS:
        start, end = clock[spans[0][0]], clock[spans[-1][1]]
        return Message("member.on_and_off", "on and off between {start} and {end}", start=start, end=end)
    return _spans(day, spans)


def _spans(day: Day, spans: Sequence[tuple[int, int]]) -> Message:
    clock = edge_labels(day)
    return spans_in_words([(clock[start], clock[end]) for start, end in spans])


def _kwh(day: Day, power_kw: Floats) -> float:
    return float(power_kw.clip(0).sum() * day.slot_hours)


def _energy(day: Day, power_kw: Floats) -> Message:
    return Message("energy.kwh", "{kwh:,.1f}\N{NO-BREAK SPACE}kWh", kwh=_kwh(day, power_kw))


def _bars(active: Mask, colour: str) -> list[Bar]:
    scale = 100 / len(active)
    return [
        Bar(round(start * scale, 2), round((end - start) * scale, 2), colour)
        for start, end in stretches(active)
    ]
