import numpy as np
import pytest

from community.runs.states import starting_states
from microgrids.models import Appliance, ChargeReport, Microgrid
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.series_store.layers import read_curves, read_layers
from tests.building import DATE, make_user
from tests.community.people import DAY, NOW, Api, make_member

MIDNIGHT = "2025-06-10T00:00:00+02:00"


def hourly(*values, start=MIDNIGHT):
    return {"start": start, "step_minutes": 60, "values": list(values)}


def stored(community, name, hours=3):
    return read_curves(community, [name])[name].means(community.day(DATE).edges_ms)[:hours].tolist()


def test_pushed_values_cover_the_old_ones_and_a_null_leaves_them(api, community):
    body = {"series": [{"name": "spot", **hourly(0.3, None, -0.1)}]}
    assert api.post(f"communities/{community.pk}/series", body) == {"changed": True}
    assert stored(community, "spot") == [0.3, 0.05, -0.1]


def test_a_repeated_push_stores_nothing(api, community, ids):
    pushes = {
        f"communities/{community.pk}/series": {"series": [{"name": "spot", **hourly(0.3)}]},
        f"microgrids/{ids['Farm']}/readings": {"net_kw": hourly(1, -2)},
        f"microgrids/{ids['Farm']}/states": {
            "devices": [{"name": "battery", "soc": 0.4, "power_kw": hourly(1)}]
        },
    }
    assert [api.post(path, body)["changed"] for path, body in pushes.items()] == [True] * 3
    before = (community.imports.count(), community.series.count(), ChargeReport.objects.count())
    assert [api.post(path, body)["changed"] for path, body in pushes.items()] == [False] * 3
    assert (community.imports.count(), community.series.count(), ChargeReport.objects.count()) == before


def test_intervals_may_come_in_any_order_and_leave_gaps(api, community):
    intervals = [
        {"start": "2025-06-10T00:00Z", "end": "2025-06-10T01:00Z", "value": 3},
        {"start": MIDNIGHT, "end": "2025-06-10T01:00+02:00", "value": 1},
    ]
    series = {"name": "wind", "quantity": "power", "kind": "forecast", "intervals": intervals}
    api.post(f"communities/{community.pk}/series", {"series": [series]})
    np.testing.assert_equal(stored(community, "wind"), [1, np.nan, 3])
    assert list(read_layers(community, ["wind"])["wind"]) == [FORECAST]


SPAN = {"start": MIDNIGHT, "end": "2025-06-10T02:00+02:00", "value": 1}


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ({"name": "spott", **hourly(1)}, "did you mean 'spot'?"),
        ({"name": "spot", "quantity": "power", **hourly(1)}, "it holds price, not power"),
        ({"name": "sun", **hourly(1)}, "given 2 times"),
        ({"name": "spot", **hourly(1, start="2025-06-10T00:00")}, "series[1].start: should have timezone"),
        ({"name": "spot", **hourly(1, start="0001-01-01T00:00+02:00")}, "must lie between 1971"),
        ({"name": "spot", **hourly(1, 1, start="2199-12-31T23:00Z")}, "must end before 2200"),
        ({"name": "spot", **hourly(1, float("nan"))}, "series[1].values[1]: should be a finite number"),
        ({"name": "spot", **hourly(True)}, "series[1].values[0]: should be a valid number"),
        ({"name": "spot", **hourly(1), "unit": "MWh"}, "series[1].unit: is not a known key"),
        ({"name": "spot", "values": [1]}, "needs either start, step_minutes and values"),
        ({"name": "spot", "intervals": [SPAN, SPAN]}, "two intervals overlap"),
        ({"name": "spot", "intervals": [SPAN | {"end": MIDNIGHT}]}, "must end between a second and a year"),
        ({"name": "a\0b", "quantity": "power", **hourly(1)}, "no control characters"),
    ],
)
def test_one_bad_series_refuses_the_whole_push_and_names_the_cause(api, community, series, words):
    body = {"series": [{"name": "sun", **hourly(9)}, series]}
    assert words in api.refused(f"communities/{community.pk}/series", body)
    assert stored(community, "sun") == [0, 0, 0]


def test_first_readings_give_the_microgrid_a_meter_of_its_own(api, community, ids):
    community.series.create(name="Farm net")
    api.post(f"microgrids/{ids['Farm']}/readings", {"net_kw": hourly(1, -2, 0)})
    farm = Microgrid.objects.get(pk=ids["Farm"])
    assert farm.meter_net.name == "Farm net 2"
    assert stored(community, "Farm net 2") == [1, -2, 0]
    assert farm.history.first().history_user.username == "operator"


def test_registers_stay_apart_and_never_mix_with_net_power(api, community, ids):
    path = f"microgrids/{ids['Farm']}/readings"
    api.post(path, {"import_kw": hourly(1, 0, 2), "export_kw": hourly(3, 0, 0)})
    assert (stored(community, "Farm import"), stored(community, "Farm export")) == ([1, 0, 2], [3, 0, 0])
    assert "has two registers" in api.refused(path, {"net_kw": hourly(1)})
    assert "can't be negative" in api.refused(path, {"export_kw": hourly(-1)})
    assert "needs either net_kw" in api.refused(path, {"net_kw": hourly(1), "import_kw": hourly(1)})


def test_readings_from_the_future_are_refused_but_the_slot_under_way_is_not(api, ids):
    path = f"microgrids/{ids['Farm']}/readings"
    api.post(path, {"net_kw": hourly(*[1] * 11, None, None)})
    assert "12:00:00+02:00 lies in the future" in api.refused(path, {"net_kw": hourly(*[1] * 12)})


def test_a_members_readings_are_estimates_that_never_cover_the_meter(api, community, ids):
    path = f"microgrids/{ids['Farm']}/readings"
    api.post(path, {"net_kw": hourly(5, 5)})
    Api(make_member(community, "Farm", "farm")).post(path, {"net_kw": hourly(0, 0, 0)})
    assert stored(community, "Farm net") == [5, 5, 0]
    layers = read_layers(community, ["Farm net"])["Farm net"]
    assert (len(layers[MEASURED].values), len(layers[ESTIMATED].values)) == (2, 3)


def test_a_member_pushes_nothing_for_the_days_of_an_earlier_holder(community, ids):
    member, early = Api(make_member(community, "Farm", "farm", first_day=DATE)), "2025-06-09T23:00+02:00"
    path = f"microgrids/{ids['Farm']}"
    assert "before your first day" in member.refused(
        f"{path}/readings", {"net_kw": hourly(1, 1, start=early)}
    )
    state = {"name": "battery", "soc": 0.1, "time": early}
    assert "before your first day" in member.refused(f"{path}/states", {"devices": [state]})


def test_a_member_pushes_from_their_first_midnight_to_their_last(community, ids, clock):
    member = Api(make_member(community, "Farm", "farm", first_day=DATE, last_day=DATE))
    path = f"microgrids/{ids['Farm']}"
    clock.move_to(community.day(DATE).end - DAY / 1000)
    member.post(f"{path}/states", {"devices": [{"name": "battery", "soc": 0.1, "time": MIDNIGHT}]})
    member.post(f"{path}/readings", {"net_kw": hourly(*[1] * 24)})
    assert "after your last day" in member.refused(f"{path}/readings", {"net_kw": hourly(*[1] * 25)})


def test_a_member_cannot_write_to_a_series_that_a_neighbour_uses(community, ids):
    Appliance.objects.update(measured_power=community.series.get(name="sun"))
    body = {"devices": [{"name": "cold store", "power_kw": hourly(9)}]}
    member = Api(make_member(community, "Baker", "baker"))
    assert "also serves others" in member.refused(f"microgrids/{ids['Baker']}/states", body)
    assert stored(community, "sun") == [0, 0, 0]


def test_a_charge_reported_for_midnight_starts_the_day_and_can_be_corrected(api, community, ids):
    for soc in (0.9, 0.8):
        state = {"name": "battery", "soc": soc, "time": MIDNIGHT}
        assert api.post(f"microgrids/{ids['Farm']}/states", {"devices": [state]})["changed"]
    assert {one.device: one.value for one in starting_states(community, DATE).values()} == {
        "battery": 0.8,
        "bus": 0.5,
    }


def test_a_charge_with_no_time_is_for_now(api, ids):
    api.post(f"microgrids/{ids['School']}/states", {"devices": [{"name": "bus", "soc": 0}]})
    report = ChargeReport.objects.get()
    assert (report.vehicle.name, report.time, report.soc) == ("bus", NOW, 0)


def test_what_an_appliance_did_becomes_its_measured_power(api, community, ids):
    body = {"devices": [{"name": "cold store", "power_kw": hourly(1.5, 1.5, 0)}]}
    api.post(f"microgrids/{ids['Baker']}/states", body)
    assert stored(community, Appliance.objects.get().measured_power.name) == [1.5, 1.5, 0]


@pytest.mark.parametrize(
    ("microgrid", "state", "words"),
    [
        ("Farm", {"name": "batery", "soc": 0.5}, "Farm has no device 'batery'; did you mean 'battery'?"),
        ("Farm", {"name": "battery", "soc": 55}, "devices[0].soc: must be between 0% and 100%"),
        ("Farm", {"name": "battery", "soc": 10**400}, "devices[0].soc: must be a number"),
        ("Farm", {"name": "battery"}, "hours_on or power_kw"),
        ("Farm", {"name": "battery", "soc": 0.5, "time": NOW + DAY}, "lies in the future"),
        ("Baker", {"name": "cold store", "soc": 0.5}, "has no charge"),
    ],
)
def test_a_bad_state_is_refused_with_its_cause(api, ids, microgrid, state, words):
    assert words in api.refused(f"microgrids/{ids[microgrid]}/states", {"devices": [state]})
    assert not ChargeReport.objects.exists()


def test_a_viewer_pushes_nothing(community, ids):
    viewer = Api(make_user("viewer", community, "viewer"))
    viewer.post(f"communities/{community.pk}/series", {"series": [{"name": "spot", **hourly(1)}]}, 403)
    viewer.post(f"microgrids/{ids['Farm']}/readings", {"net_kw": hourly(1)}, 403)
    viewer.post(f"microgrids/{ids['Farm']}/states", {"devices": [{"name": "battery", "soc": 1}]}, 403)
