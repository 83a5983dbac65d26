"""Values over time, as a request gives them."""

import datetime as dt
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from community.api.limits import VALUES_PER_CURVE
from microgrids.limits import MAGNITUDE
from microgrids.series.curve import Curve
from solver.day import YEARS, epoch_ms, from_epoch_ms
from solver.errors import InputError
from solver.messages import Message

LONGEST_STEP_MINUTES = 24 * 60
_END_OF_TIME_MS = epoch_ms(dt.datetime(YEARS.stop, 1, 1, tzinfo=dt.UTC))


def _in_known_years(moment: dt.datetime) -> dt.datetime:
    if moment.year not in YEARS:
        raise InputError(
            Message(
                "push.years", "must lie between {first} and {last}", first=str(YEARS[0]), last=str(YEARS[-1])
            )
        )
    return moment


Moment = Annotated[AwareDatetime, AfterValidator(_in_known_years)]
Value = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAGNITUDE, le=MAGNITUDE)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


def example(body: dict[str, Any]) -> ConfigDict:
    """Give the OpenAPI page a body to offer. Left to itself it fills in every key, which no route takes."""
    return ConfigDict(json_schema_extra={"examples": [body]})


class Interval(Body):
    start: Moment
    end: Moment
    value: Value

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if not dt.timedelta(seconds=1) <= self.end - self.start <= dt.timedelta(days=366):
            raise InputError(Message("push.length", "must end between a second and a year after it starts"))
        return self


class Values(Body):
    """Either `start`, `step_minutes` and `values`, or `intervals`. Power is average kW, prices per kWh."""

    start: Moment | None = Field(None, description="When the first value begins, with an offset.")
    step_minutes: int | None = Field(None, ge=1, le=LONGEST_STEP_MINUTES)
    values: list[Value | None] | None = Field(
        None, min_length=1, max_length=VALUES_PER_CURVE, description="A null leaves its step as it was."
    )
    intervals: list[Interval] | None = Field(None, min_length=1, max_length=VALUES_PER_CURVE)

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        given = {part is not None for part in (self.start, self.step_minutes, self.values)}
        if given != {self.intervals is None}:
            raise InputError(
                Message("push.one_form", "needs either start, step_minutes and values, or else intervals")
            )
        if self.curve().edges_ms[-1] > _END_OF_TIME_MS:
            raise InputError(Message("push.end_of_time", "must end before {year}", year=str(YEARS.stop)))
        return self

    def curve(self) -> Curve:
        if self.start and self.step_minutes and self.values:
            steps = np.arange(len(self.values) + 1, dtype=np.int64)
            edges_ms = epoch_ms(self.start) + steps * self.step_minutes * 60_000
            return Curve(edges_ms, np.array(self.values, dtype=float))
        ordered = sorted(self.intervals or (), key=lambda interval: interval.start)
        starts_ms = np.array([epoch_ms(interval.start) for interval in ordered], dtype=np.int64)
        ends_ms = np.array([epoch_ms(interval.end) for interval in ordered], dtype=np.int64)
        if len(overlaps := np.flatnonzero(starts_ms[1:] < ends_ms[:-1])):
            raise InputError(
                Message(
                    "push.overlap",
                    "two intervals overlap at {time}",
                    time=from_epoch_ms(starts_ms[overlaps[0] + 1]),
                )
            )
        return Curve.from_intervals(starts_ms, ends_ms, np.array([interval.value for interval in ordered]))
