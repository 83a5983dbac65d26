"""A microgrid's prices, in the form that evcc takes as a custom tariff."""

import datetime as dt

from django.utils import timezone
from ninja import Router
from pydantic import BaseModel, Field

from community.api.callers import Request
from community.api.schedules import rounded
from community.members.own_day import own_day
from community.members.prices import Side, effective_prices
from community.runs import stored
from solver.day import from_epoch_ms

router = Router(tags=["Follow the plan"])


class Rate(BaseModel):
    start: dt.datetime
    end: dt.datetime
    value: float = Field(description="Per kWh, in the community's currency, with tax.")


@router.get("/microgrids/{int:microgrid_id}/prices", response=list[Rate])
def get_prices(request: Request, microgrid_id: int, side: Side = "buy") -> list[Rate]:
    """What a kWh costs, or with `side=sell` earns, from this slot on in the plans of today and tomorrow.

    It is the mean over the energy planned with neighbours and the grid, and with no trade the tariff.
    """
    microgrid, rates = request.auth.microgrid(microgrid_id), []
    dates = filter(request.auth.may_see_day, (microgrid.community.today(), microgrid.community.tomorrow()))
    for own in filter(None, (own_day(microgrid, date) for date in dates)):
        edges = [from_epoch_ms(edge, own.run.day.zone) for edge in own.run.day.edges_ms]
        tables, pays_fee = stored.tables_of(own.run), not own.row.keys.get("sharing_fee_exempt")
        prices = rounded(effective_prices(tables, own.row.position, side, pays_fee=pays_fee))
        rates += [
            Rate(start=edges[slot], end=edges[slot + 1], value=price) for slot, price in enumerate(prices)
        ]
    now = timezone.now()
    return [rate for rate in rates if rate.end > now]
