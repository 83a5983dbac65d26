import datetime as dt

import numpy as np
import pytest

from tests.building import DATE
from tests.community.people import DAY, Api, make_member, published


def test_the_prices_are_evccs_rates_for_the_slots_to_come_and_the_members_own_days(community, ids, clock):
    home, path = (
        Api(make_member(community, "Baker", "baker", last_day=DATE)),
        f"microgrids/{ids['Baker']}/prices",
    )
    assert home.get(path) == []
    published(community), published(community, DATE + DAY)
    rates = home.get(path)
    assert len(rates) == 14
    assert rates[-1] == {
        "start": f"{DATE}T23:00:00+02:00",
        "end": f"{DATE + DAY}T00:00:00+02:00",
        "value": 0.4,
    }
    assert 0.08 < rates[2]["value"] < 0.24, "at noon, the farm's sun is cheaper than the tariff"
    home.get(path, 422, side="both")
    home.get(f"microgrids/{ids['Farm']}/prices", 404)


@pytest.mark.parametrize(("name", "exempt"), [("Baker", False), ("Baker", True), ("Farm", False)])
def test_the_planned_energy_at_these_prices_is_the_planned_bill(api, community, ids, clock, name, exempt):
    community.microgrids.filter(name=name).update(sharing_fee_exempt=exempt)
    community.sharing_fee_add = 0.03
    community.save()
    published(community)
    clock.shift(-dt.timedelta(hours=10))
    plan = api.get(f"microgrids/{ids[name]}/plans/{DATE}")
    buy, sell = (
        np.array([rate["value"] for rate in api.get(f"microgrids/{ids[name]}/prices", side=side)])
        for side in ("buy", "sell")
    )
    net_kw = np.array(plan["schedule"]["net_kw"])
    assert plan["costs"]["community"] != 0
    assert net_kw @ np.where(net_kw > 0, buy, sell) == pytest.approx(
        plan["costs"]["grid"] + plan["costs"]["community"], abs=1e-4
    )
