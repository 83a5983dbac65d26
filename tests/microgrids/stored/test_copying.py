import datetime as dt

import pytest

from microgrids.access import operated_by
from microgrids.models import Community
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import read_curves, store_layers
from microgrids.stored.copying import copy_community, copy_microgrid
from microgrids.stored.exchange import export_scenario
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.building import DATE, daily_curve, make_community, make_user
from tests.microgrids.every_key import lime_row

pytestmark = pytest.mark.django_db


def test_a_copied_community_exports_like_the_original_and_outlives_it():
    community, user = lime_row(), make_user("operator")
    store_layers(community, {"sun": {MEASURED: daily_curve([0.5] * 24)}}, source="correction")
    files = export_scenario(community)
    copy = copy_community(community, "Trial", user=user)
    community.delete()
    assert export_scenario(copy) == files | {
        "scenario.yaml": files["scenario.yaml"].replace(b"name: Lime Row", b"name: Trial")
    }
    assert list(operated_by(user)) == [copy]


def test_a_copy_for_a_span_leaves_other_values_behind():
    community = make_community(curves={"sun": daily_curve([1] * 96, days=60)})
    day = community.day(DATE + dt.timedelta(days=30))
    copy = copy_community(community, "Trial", span=(day.start, day.end))
    sun = read_curves(copy, ["sun"])["sun"]
    assert sun.means(day.edges_ms).tolist() == [1] * 24
    assert len(sun.values) == 96


def test_a_copy_never_takes_a_name_that_is_in_use():
    community = lime_row()
    with pytest.raises(InputError, match="'Lime Row' already exists"):
        copy_community(community, "Lime Row")
    assert Community.objects.count() == 1


def test_a_copied_microgrid_has_the_devices_and_tariff_but_no_member_or_meter():
    community = lime_row()
    copy_microgrid(community.microgrids.get(name="Bakery"), "Butcher", (52.5, 13.5))
    bakery, *_, butcher = scenario_of(community).microgrids
    assert (butcher.name, butcher.location) == ("Butcher", (52.5, 13.5))
    van = bakery.vehicles[0].held_by(None)
    assert (butcher.vehicles, butcher.tariff, butcher.load) == ((van,), bakery.tariff, bakery.load)
    assert butcher.batteries == (bakery.batteries[0].model_copy(update={"measured_power": None}),)
    assert (butcher.members, butcher.meter_number, butcher.meter_net) == ((), "", None)
