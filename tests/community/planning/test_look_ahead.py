import io
import json
import re
import zipfile

import numpy as np
import pytest
from django.urls import reverse

from community.planning.inputs import gather_inputs
from community.planning.replanning import start_replan
from community.planning.staleness import changes_since
from community.runs import stored
from community.runs.files import result_files
from community.studies.contrast import Contrast
from community.studies.differences import differences
from community.studies.models import AFTER, BEFORE
from community.studies.variants import both_inputs, make_variant
from community.studies.what_if import start_what_if
from microgrids.models import Vehicle
from microgrids.series_store.layers import read_layers
from tests.building import (
    DATE,
    daily_curve,
    device_plan,
    finished,
    finished_run,
    log_in,
    make_community,
    make_user,
)
from tests.community.cli.running import run_command
from tests.community.people import DAY, published
from tests.dashing import callbacks

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
PRICES = [0.05, 0.1, 0.04, 0.2]


def living_street(**changes):
    """Elm Street as on a real morning: sunshine is read until last midnight, and prices end tonight."""
    curves = {"sun": daily_curve([0, 0.2, 0.4, 0], DATE - 7 * DAY, 7), "spot": daily_curve(PRICES)}
    return make_community(curves=curves, **{"look_ahead_hours": 24} | changes)


def test_load_and_pv_are_forecast_past_midnight_and_prices_repeat_but_are_never_stored(client):
    community = living_street(look_ahead_hours=30)
    inputs = gather_inputs(community, DATE)
    farm = inputs.frozen.microgrids[1]
    assert farm.pv_kw == pytest.approx(np.tile(np.repeat([0, 2, 4, 0], 6), 3)[:54], abs=0.2)
    assert farm.tariff.buy == pytest.approx(np.tile(np.repeat(PRICES, 6), 3)[:54] + 0.2)
    assert (inputs.bands["sun"].shape, inputs.notices) == ((2, 54), [])

    run = finished_run(community)
    page = log_in(client, make_user("operator", community)).get(reverse("run_overview", args=[run.pk])).text
    assert "&#x27;spot&#x27; ends before the look-ahead does" in page
    assert stored.tables_of(run).net_kw.shape == (3, 24)
    assert read_layers(community, ["spot"])["spot"]["measured"].edges_ms[-1] == run.day.edges_ms[-1]
    assert changes_since(run) == []


def test_a_long_trip_tomorrow_is_prepared_for_today():
    ends = {}
    for hours in (0, 24):
        community = living_street(name=f"Ahead by {hours}", look_ahead_hours=hours)
        bus = Vehicle.objects.get(microgrid__community=community)
        bus.exceptions.create(date=DATE + DAY, parked="0-2, 20-24", soc_departure=1)
        ends[hours] = device_plan(finished_run(community), "School", "bus").states["soc"][-1]
    assert (ends[0], ends[24] >= 1 - 2 * 7 * 0.95 / 60 - 1e-6) == (pytest.approx(0.5), True)


@pytest.mark.parametrize("slot", [0, 12])
def test_the_downloaded_inputs_give_the_same_files(client, tmp_path, slot):
    community = living_street(look_ahead_hours=30)
    unknown = community.series.create(name="next year's spot", quantity="price")
    community.tariffs.create(valid_from=DATE + 2 * DAY, buy_series=unknown, buy_add=0.1, sell_add=0.02)
    Vehicle.objects.get().exceptions.create(date=DATE + DAY, trip_kwh=20)
    run = published(community)
    run = finished(start_replan(community, DATE, slot)) if slot else run
    log_in(client, make_user("operator", community))
    zipfile.ZipFile(io.BytesIO(client.get(reverse("run_inputs", args=[run.pk])).content)).extractall(tmp_path)
    past = ["--past", tmp_path / "past.json"] if slot else []
    options = ["--date", DATE, "--method", "pairing", "--workers", 1, "--out", tmp_path / "out"]
    assert run_command("plan", tmp_path / "scenario.yaml", *past, *options) == 0
    files = result_files(run)
    summaries = [
        json.loads(text) for text in (files.pop("summary.json"), (tmp_path / "out/summary.json").read_text())
    ]
    assert summaries[0] | {"seconds": 0} == summaries[1] | {"seconds": 0}
    assert files == {name: (tmp_path / "out" / name).read_bytes() for name in files}


def test_a_copy_that_looks_further_ahead_gets_the_originals_forecasts_for_it():
    variant = make_variant(living_street(look_ahead_hours=0), "Looking ahead")
    variant.copy.look_ahead_hours = 24
    variant.copy.save()
    original, copy = both_inputs(variant, DATE)
    assert (len(original.series["sun"]), copy.series["sun"][24:].max()) == (24, pytest.approx(0.4, abs=0.02))
    before, after = finished(start_what_if(variant, DATE, DATE)).runs
    assert [words for topic in differences(before, after) for _, words in topic.lines] == [
        "Look-ahead from 0 hours to 24 hours"
    ]


def test_a_what_if_gains_nothing_from_the_charge_that_a_new_battery_came_with():
    home = {"name": "Flat", "location": [0, 0], "load": 1}
    community = make_community(look_ahead_hours=48, tariff={"buy": 0.3, "sell": 0}, microgrids=[home])
    variant = make_variant(community, "With a battery")
    full = {"soc_initial": 1, "soc_final": 0, "efficiency": 1}
    variant.copy.microgrids.get().batteries.create(
        name="battery", capacity_kwh=100, charge_kw=5, discharge_kw=5, **full
    )
    study = finished(start_what_if(variant, DATE, DATE + DAY))
    paid = [sum(run.total_cost for run in study.runs.filter(trial=side)) for side in (BEFORE, AFTER)]
    assert paid[0] - paid[1] > 5
    assert (study.gain, Contrast.unpacked(study.contrast).gains.sum()) == pytest.approx((0, 0), abs=1e-6)


def test_home_offers_it_once_and_the_schedule_shows_the_modes(client):
    community = living_street(look_ahead_hours=0)
    run, home = published(community, DATE), reverse("home", args=[community.pk])
    assert "Look a day ahead" in log_in(client, make_user("operator", community)).get(home).text
    page = client.post(reverse("look_ahead", args=[community.pk]), follow=True).text
    assert ("Look a day ahead" in page, "look-ahead changed" in page) == (False, True)

    ((url, body),) = callbacks(run, ["schedule"], member="Farm")
    drawn = client.post(url, body, "application/json").text
    modes = device_plan(run, "Farm", "battery").instruction["mode"]
    shown = re.findall(r'"(Normal|Hold|No charge|Charge|Discharge) (\d\d):00', drawn)
    starts = [hour for hour in range(24) if not hour or modes[hour] != modes[hour - 1]]
    assert sorted((int(hour), name.lower().replace(" ", "_")) for name, hour in shown) == [
        (hour, modes[hour]) for hour in starts
    ]
