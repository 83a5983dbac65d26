"""Vehicles: a battery's keys, with the hours at home and the trips."""

import datetime as dt
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import ValidationInfo, field_validator

from microgrids.devices.battery import StoreSpec
from microgrids.devices.kind import (
    AS_USUAL,
    Column,
    Exceptions,
    ExceptionSpec,
    Habit,
    UsualUse,
    applying_on,
    changes_on,
    key_name,
    variants,
)
from microgrids.values import fields
from microgrids.values.clock_words import clock_time, hours_help, hours_in_words, windows_text
from microgrids.values.sampling import Sampler, slots_in
from solver.day import Day
from solver.devices.device import Device
from solver.devices.vehicle import Vehicle
from solver.errors import InputError
from solver.messages import Message, Words, joined, listed
from solver.plan import DevicePlan
from solver.windows import DAY_MINUTES, parse_windows, split_at_midnight, stretches

_PARKED, _DEPARTURE, _TRIP = "parked (hours of the day)", "charge on leaving (%)", "energy per trip (kWh)"


class VehicleExceptionSpec(ExceptionSpec):
    from_member = {"overnight": True}

    parked: Annotated[fields.WindowsText | None, Column(_PARKED, "0-24 for a day at home.")] = None
    soc_departure: Annotated[fields.Share | None, Column(_DEPARTURE, AS_USUAL)] = None
    trip_kwh: Annotated[fields.Energy | None, Column(_TRIP, AS_USUAL)] = None
    overnight: Annotated[
        bool, Column("ends next morning", "Takes 20:00-04:00 as that evening and the morning after it.")
    ] = False

    @property
    def next_morning(self) -> float:
        """The minutes after midnight at which its stay ends on the next day, or 0."""
        return split_at_midnight(self.parked)[1] if self.overnight and self.parked else 0


def _departure_problem(keys: dict[str, Any]) -> Message | None:
    if keys.get("soc_departure", 0) <= keys.get("soc_max", 1):
        return None
    return Message(
        "vehicle.departure_above_range",
        "{wanted:g}% is above {key}, {most:g}%",
        wanted=keys["soc_departure"] * 100,
        key=key_name("soc_max"),
        most=keys["soc_max"] * 100,
    )


class VehicleSpec(StoreSpec):
    device: ClassVar[type[Device]] = Vehicle
    list_key = "vehicles"
    icon = "electric_car"
    example_name = "van"
    fleet_key = "count"
    exception_spec = VehicleExceptionSpec
    usual_most = {"capacity_kwh": 1000, "charge_kw": 500, "discharge_kw": 500, "trip_kwh": 1000}
    form_rows = (
        StoreSpec.form_rows[0],
        ("parked", "soc_departure", "trip_kwh", "count"),
    )
    habits = (
        Habit(
            "parked",
            lambda parked: Message("vehicle.plugged_in", "Plugged in {hours}", hours=hours_in_words(parked)),
            Message("vehicle.parked_label", "Plugged in"),
            hours_help("18:00-07:30"),
        ),
        Habit(
            "soc_departure",
            lambda soc: Message("vehicle.leaves_with", "Leaves with {soc:.0%}", soc=soc),
            Message("vehicle.departure_label", "Charge when it leaves (%)"),
            Message("vehicle.departure_help", "The plan charges it to at least this."),
        ),
        Habit("trip_kwh", lambda kwh: Message("vehicle.trip_takes", "A trip takes {kwh:.1f} kWh", kwh=kwh)),
    )
    skipping = Message("vehicle.skips", "It is away all day")
    plain_names = {
        "soc_max": Message("vehicle.highest_charge", "the highest charge allowed"),
        "soc_departure": Message("vehicle.target", "target"),
    }

    parked: Annotated[
        fields.WindowsText, Column(_PARKED, "When it is plugged in, such as 18:00-07:30.", "18:00-05:30")
    ]
    soc_departure: Annotated[fields.Share, Column(_DEPARTURE, "At least this, each time it leaves.")] = 0
    trip_kwh: Annotated[fields.Energy, Column(_TRIP, "Used up each time it is away.")] = 0
    count: Annotated[
        fields.Count, Column("count (vehicles)", "Identical ones. Each gets a number, and its own plan.")
    ] = 1
    exceptions: Exceptions[VehicleExceptionSpec] = ()

    @field_validator("soc_departure")
    @classmethod
    def _departure_is_in_range(cls, soc: float, info: ValidationInfo) -> float:
        if problem := _departure_problem({**info.data, "soc_departure": soc}):
            raise InputError(problem)
        return soc

    @field_validator("exceptions")
    @classmethod
    def _every_departure_is_in_range(cls, exceptions: Any, info: ValidationInfo) -> Any:
        for when, changes in variants(exceptions):
            if problem := _departure_problem(info.data | changes):
                key = key_name("soc_departure")
                raise InputError(
                    Message(
                        "vehicle.exception_above_range",
                        "{when}, a {key} of {problem}",
                        when=when,
                        key=key,
                        problem=problem,
                    )
                )
        return exceptions

    def on(self, date: dt.date) -> Self | None:
        """Give that date's habits. An overnight stay's end, target and trip belong to the morning after."""
        tonight, last_night = self._night_from(date), self._night_from(date - dt.timedelta(days=1))
        if not tonight and not last_night:
            return super().on(date)
        others = [one for one in self.exceptions if one is not tonight]
        changes = changes_on(others, date)
        keys, hours = dict(changes or {}), self._hours_apart(changes or {})
        morning, later = hours if changes is not None else (0, ())
        if last_night:
            dated = changes_on([one for one in others if one.date], date) or {}
            keys |= last_night.changes | dated
            if (
                "parked" in dated
                and (own := parse_windows(dated["parked"]).ranges)[0][0] == 0
                and not tonight
            ):
                morning, later = 0, own
            else:
                morning = last_night.next_morning
        if tonight:
            later = split_at_midnight(tonight.parked or "")[0].ranges
        parked = windows_text([(0, morning), *later] if morning else later)
        return self.model_copy(update=keys | {"parked": parked, "exceptions": ()})

    def _night_from(self, date: dt.date) -> VehicleExceptionSpec | None:
        """Find the exception that sets the date's hours, if it runs on into the next day."""
        applying = applying_on(self.exceptions, date)
        last = next((one for one in reversed(applying) if one.parked), None)
        return last if last and last.next_morning and not applying[-1].skip else None

    def _hours_apart(self, changes: dict[str, Any]) -> tuple[float, tuple[tuple[float, float], ...]]:
        """Give when a day's first stay ends, if it began before midnight, and its other stays.

        A whole day at home tells neither, so the usual hours stand in for it.
        """
        usual = [one.parked for one in self.exceptions if one.parked and not one.days and not one.date]
        for parked in (changes.get("parked", self.parked), *usual, self.parked):
            if (ranges := parse_windows(parked).ranges) != ((0, DAY_MINUTES),):
                return (ranges[0][1], ranges[1:]) if ranges[0][0] == 0 else (0, ranges)
        return 0, ()

    def day_note(self, exception: ExceptionSpec) -> Message | None:
        if isinstance(exception, VehicleExceptionSpec) and exception.next_morning:
            time = clock_time(exception.next_morning)
            return Message("vehicle.leaves_next_day", "It leaves at {time} on the day after", time=time)
        return None

    def frozen(self, sampler: Sampler) -> Device:
        slots = sampler.slots
        days = [(day, self.on(day.date)) for day in slots.days]
        present = np.logical_and.accumulate(slots.joined(np.full(day.slots, bool(own)) for day, own in days))
        return Vehicle(
            **self._store_keys(),
            parked=slots.joined(slots_in((own or self).parked, day) for day, own in days),
            soc_departure=slots.joined(np.full(day.slots, (own or self).soc_departure) for day, own in days),
            trip_kwh=slots.joined(np.full(day.slots, (own or self).trip_kwh) for day, own in days),
            last_slot=int(present.sum()) - 1,
        )

    def rated_kw(self) -> tuple[float, float]:
        most_kw = self.count * super().rated_kw()[0]
        return most_kw, most_kw

    def size_words(self) -> Words:
        return f"{self.count} × {super().size_words()}" if self.count > 1 else super().size_words()

    def description(self) -> Words:
        trip = Message("vehicle.trip", "A trip takes {kwh:g} kWh.", kwh=self.trip_kwh)
        return joined([super().description(), trip]) if self.trip_kwh else super().description()

    def caution(self) -> None:
        """Give none, since most cars never give energy back."""

    def usual_words(self) -> Message:
        hours = hours_in_words(self.parked)
        if not self.soc_departure:
            return Message("vehicle.usually", "Usually plugged in {hours}", hours=hours)
        return Message(
            "vehicle.usually_with_target",
            "Usually plugged in {hours}, and leaves with {soc:.0%}",
            hours=hours,
            soc=self.soc_departure,
        )

    def outcome_words(self, plan: DevicePlan, day: Day) -> Message | None:
        departures = [
            Message(
                "vehicle.departure",
                "at {time} with {soc:.0%}",
                time=day.clock(end),
                soc=float(plan.states["soc"][end - 1]),
            )
            for _, end in stretches(slots_in(self.parked, day))
            if end < day.slots
        ]
        if not departures:
            return super().outcome_words(plan, day)
        return Message("vehicle.leaves", "It leaves {departures}.", departures=listed(departures))

    def usual_use(self, day: Day) -> UsualUse:
        parked = slots_in(self.parked, day)
        trips = int(np.count_nonzero(parked[:-1] & ~parked[1:]))
        return UsualUse(
            parked, self.count * self.charge_kw, self.count * trips * self.trip_kwh / self.efficiency
        )
