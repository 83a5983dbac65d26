"""Series, meter readings and device states."""

from typing import Annotated, Any, Literal, Self

from django.utils import timezone
from ninja import Query, Router
from pydantic import BaseModel, Field, model_validator

from community.api import limits, pushing
from community.api.callers import Request
from community.api.curves import Body, Moment, Values, example
from community.api.devices import with_state_fields
from community.api.errors import MOST_PROBLEMS
from community.api.paging import Page, Paging
from community.api.quota import spend_quota
from microgrids.devices.registry import KINDS, SHOWN_STATES
from microgrids.limits import DEVICES_OF_A_KIND, SERIES_NAME_LENGTH
from microgrids.values import fields
from solver.errors import InputError
from solver.messages import Message

router = Router(tags=["Push data"])
_HOURS = {"start": "2025-06-10T00:00:00+02:00", "step_minutes": 60}


class SeriesValues(Values):
    name: Annotated[fields.Text, Field(min_length=1, max_length=SERIES_NAME_LENGTH)]
    quantity: Literal["power", "price", "temperature", "irradiance"] | None = Field(
        None, description="Needed to create a series."
    )
    kind: Literal["measured", "forecast"] = Field("measured", description="A known price is `measured`.")


class SeriesPush(Body):
    model_config = example(
        {"series": [{"name": "spot", "quantity": "price", **_HOURS, "values": [0.11, 0.09]}]}
    )

    series: list[SeriesValues] = Field(min_length=1, max_length=limits.SERIES_PER_REQUEST)


class ReadingsPush(Body):
    """Either net power, with import positive, or one or both registers."""

    model_config = example({"net_kw": {**_HOURS, "values": [0.4, -1.2]}})

    net_kw: Values | None = None
    import_kw: Values | None = None
    export_kw: Values | None = None

    @model_validator(mode="after")
    def _is_one_kind_of_meter(self) -> Self:
        if bool(self.net_kw) == bool(self.import_kw or self.export_kw):
            raise InputError(
                Message("push.one_meter", "needs either net_kw, or else import_kw and export_kw")
            )
        return self


@with_state_fields
class DeviceState(Body):
    name: fields.Name
    time: Moment | None = Field(None, description="When its state was measured. By default, this minute.")
    power_kw: Values | None = Field(None, description="What the device took. Negative is delivering.")

    def states(self) -> dict[str, float]:
        return {name: value for name in SHOWN_STATES if (value := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.states() and self.power_kw is None:
            raise InputError(
                Message("push.empty_state", "needs {states} or power_kw", states=list(SHOWN_STATES))
            )
        return self


class StatesPush(Body):
    model_config = example({"devices": [{"name": "battery", "soc": 0.55}]})

    devices: list[DeviceState] = Field(min_length=1, max_length=len(KINDS) * DEVICES_OF_A_KIND)


class Receipt(BaseModel):
    changed: bool = Field(description="False if all of it was there already.")
    held: list[str] | None = Field(
        None,
        description="Only where values can't be right: why they wait for an operator. The rest is stored.",
    )

    @classmethod
    def of(cls, pushed: pushing.Pushed) -> Self:
        return cls(
            changed=pushed.changed, held=[str(reason) for reason in pushed.held[:MOST_PROBLEMS]] or None
        )


class SeriesFacts(BaseModel):
    name: str
    quantity: Literal["power", "price", "temperature", "irradiance", ""]


@router.get("/communities/{int:community_id}/series", response=Page[SeriesFacts], tags=["Look up"])
def list_series(request: Request, community_id: int, paging: Query[Paging]) -> Any:
    return paging.page(request, request.auth.community(community_id).series.values("name", "quantity"), dict)


@router.post("/communities/{int:community_id}/series", response=Receipt, exclude_none=True)
def push_series(request: Request, community_id: int, body: SeriesPush) -> Receipt:
    """Adds prices, loads, PV or forecasts. New values cover old ones. For operators."""
    community = request.auth.community(community_id, edit=True)
    pushed = [pushing.PushedSeries(one.name, one.quantity, one.kind, one.curve()) for one in body.series]
    return Receipt.of(pushing.push_series(request.auth, community, pushed))


@router.post("/microgrids/{int:microgrid_id}/readings", response=Receipt, exclude_none=True)
def push_readings(request: Request, microgrid_id: int, body: ReadingsPush) -> Receipt:
    """Adds meter readings. An operator's count as measured, and a member's own as estimates."""
    microgrid = request.auth.microgrid(microgrid_id, edit=True)
    readings = {key: values.curve() for key, values in body if values}
    spend_quota(request.auth, readings.values())
    return Receipt.of(pushing.push_readings(request.auth, microgrid, readings))


@router.post("/microgrids/{int:microgrid_id}/states", response=Receipt, exclude_none=True)
def push_states(request: Request, microgrid_id: int, body: StatesPush) -> Receipt:
    """Reports each store's charge, and what devices have done. Plans and re-plans start from them."""
    microgrid = request.auth.microgrid(microgrid_id, edit=True)
    now = timezone.now().replace(second=0, microsecond=0)
    states = [
        pushing.PushedState(
            one.name, one.time or now, one.states(), one.power_kw.curve() if one.power_kw else None
        )
        for one in body.devices
    ]
    spend_quota(request.auth, [one.power_kw for one in states if one.power_kw], len(states))
    return Receipt.of(pushing.push_states(request.auth, microgrid, states))
