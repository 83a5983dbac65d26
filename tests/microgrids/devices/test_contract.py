"""Takes every registered kind of device through all that the app does with one. It names no kind."""

import csv
import datetime as dt
import io
import json

import numpy as np
import pytest
from django.urls import reverse

from community.backtests.past_days import recorded_days
from community.bulk_members.adding import add_from_spreadsheet
from community.cli.backtest import backtest
from community.derived_load.estimates import known_layers
from community.planning.replanning import start_replan
from community.runs import stored
from community.runs.files import input_files, result_files
from community.runs.states import PLANNED, starting_states
from community.studies.differences import differences
from microgrids.devices.kind import columns_of
from microgrids.devices.registry import KINDS
from microgrids.models import DEVICE_MODELS
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, MEASURED
from microgrids.series_store.layers import read_layers, store_layers
from microgrids.stored.exchange import export_scenario, import_scenario
from microgrids.stored.reading import scenario_of
from solver.backtest.tracks import Case, Settings
from solver.options import SolveOptions
from solver.plan import DEVICE_SUMS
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
from tests.community.dashboards.viewing import column, rows_of
from tests.community.people import Api, clock, make_member, published  # noqa: F401
from tests.dashing import callbacks
from tests.microgrids.admin.editing import Form, page_of

LOAD_KW = [0.6, 1.0, 0.8, 1.4]
STREET = """
name: Contract Street
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
look_ahead_hours: 6
tariff: {buy: spot, sell: 0.02}
"""


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


def examples(kind):
    """The keys with which the members' spreadsheet shows this kind."""
    return {"name": kind.example_name} | {
        key: one.example for key, one in columns_of(kind).items() if one.example
    }


@pytest.fixture
def community(kind, db, clock):  # noqa: F811
    first = DATE - dt.timedelta(days=7)
    series = {"use": LOAD_KW, "spot": [0.1, 0.3, 0.2, 0.5], "sun": [0, 2, 3, 0]}
    microgrids = [
        {"name": "Home", "location": [0, 0], "load": "use", kind.list_key: [examples(kind)]},
        {"name": "Roof", "location": [0, 0.1], "pv": "sun"},
    ]
    curves = {name: daily_curve(values, first, days=10) for name, values in series.items()}
    return make_community(STREET, curves, microgrids=microgrids)


def written(files, folder):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder / "scenario.yaml"


def test_it_is_stored_exported_and_imported(kind, community, tmp_path):
    scenario = scenario_of(community)
    assert scenario.microgrids[0].devices == [kind.model_validate(examples(kind))]
    copy = import_scenario(written(export_scenario(community), tmp_path), name="Copy")
    assert scenario_of(copy).microgrids == scenario.microgrids


def test_the_admin_and_the_members_spreadsheet_add_it(kind, community, client):
    log_in(client, make_user("operator", community))
    model = DEVICE_MODELS[kind.device.kind]
    typed = {
        f"{key}_add" if key in model.value_prefixes else key: text for key, text in examples(kind).items()
    }
    Form(client, page_of(community.microgrids.get(name="Roof"))).add(kind.list_key, **typed).save()

    heads = {
        model.kind if key == "name" else f"{model.kind}_{key}": text for key, text in examples(kind).items()
    }
    csv.writer(sheet := io.StringIO()).writerows(
        [["microgrid", "x", "y", *heads], ["New", 1, 1, *heads.values()]]
    )
    assert add_from_spreadsheet(community, sheet.getvalue().encode())[1] == []

    home, new, roof = sorted(scenario_of(community).microgrids, key=lambda one: one.name)
    assert home.devices == new.devices == roof.devices


def test_every_method_plans_it_and_the_files_add_up(kind, community):
    totals = {}
    for method, solver in ("pairing", "glpk"), ("coordinated", "highs"), ("central", "highs"):
        run = finished_run(community, method=method, options=SolveOptions(solver=solver))
        schedule = rows_of(run, "schedule.csv", microgrid="Home")
        power_kw = column(rows_of(run, "devices.csv", kind=kind.device.kind), "power_kw")
        sums_kw = sum(sign * np.array(column(schedule, name)) for name, (_, sign) in DEVICE_SUMS.items())
        assert any(power_kw)
        assert sums_kw == pytest.approx(power_kw, abs=1e-5)
        assert column(schedule, "net_kw") == pytest.approx(np.repeat(LOAD_KW, 6) + power_kw, abs=1e-5)
        (costs,) = rows_of(run, "costs.csv", microgrid="Home")
        assert float(costs["wear"]) + float(costs["fuel"]) == pytest.approx(
            stored.plan_of(run.members.get(name="Home")).running_cost, abs=1e-5
        )
        totals[method] = run.total_cost
    assert max(totals["coordinated"], totals["central"]) <= totals["pairing"] + 0.01


def test_its_member_the_api_the_charts_and_a_comparison_show_it(kind, community, client):
    run, name = published(community), kind.example_name
    member, plan = make_member(community, "Home", "holder"), device_plan(run, "Home", name)

    assert f"The {name} " in log_in(client, member.user).get("/my/").text
    if kind.habits:
        row = DEVICE_MODELS[kind.device.kind].objects.get()
        page = client.get(reverse(f"member_{kind.device.kind}", args=[member.pk, row.pk])).text
        assert all(str(habit.label) in page for habit in kind.habits if habit.label)

    told = Api(member).get(f"microgrids/{member.microgrid_id}/setpoints")["coming"][-1]["devices"][name]
    shown = {key: values[-1] for key, values in {**plan.states, **plan.instruction}.items() if key in told}
    assert {key: told[key] for key in shown} == pytest.approx(shown, abs=1e-5)
    assert (told["kind"], told["power_kw"]) == (kind.device.kind, pytest.approx(plan.power_kw[-1], abs=1e-5))
    assert set(plan.instruction) == {one.name for one in kind.instruction}

    log_in(client, make_user("operator", community))
    drawn = [
        client.post(url, body, "application/json")
        for url, body in callbacks(run, ["schedule"], member="Home")
    ]
    assert any(name in json.dumps(answer.json()) for answer in drawn if answer.status_code == 200)

    DEVICE_MODELS[kind.device.kind].objects.all().delete()
    lines = [words for topic in differences(finished_run(community), run) for _, words in topic.lines]
    assert any(words.startswith(f"a new {kind.noun()}") for words in lines)


def test_a_replan_and_the_next_day_go_on_from_its_states(kind, community, tmp_path):
    run, name, state = published(community), kind.example_name, kind.shown_state()
    before, api = device_plan(run, "Home", name), Api(make_user("operator", community))
    if state:
        reported = round(0.95 * before.states[state.name][8] + state.noticeable, 4)
        report = {"name": name, state.name: reported, "time": run.day.local_starts[9].isoformat()}
        api.post(f"microgrids/{community.microgrids.get(name='Home').pk}/states", {"devices": [report]})

    replan = finished(start_replan(community, DATE, 12))
    after = device_plan(replan, "Home", name)
    assert after.power_kw[:9] == pytest.approx(before.power_kw[:9], abs=1e-4)
    if state:
        assert after.states[state.name][8] == pytest.approx(reported)
    tomorrow = starting_states(community, DATE + dt.timedelta(days=1)).values()
    assert {one.name: (one.value, one.source) for one in tomorrow} == {
        key: (value, PLANNED) for key, value in after.states_at(-1).items()
    }

    scenario = written(input_files(replan), tmp_path)
    assert run_command("plan", scenario, date=DATE, out=tmp_path / "out", past=tmp_path / "past.json") == 0
    assert (tmp_path / "out/devices.csv").read_bytes() == result_files(replan)["devices.csv"]


def test_the_load_derived_from_a_meter_leaves_it_out(kind, community):
    run, home = published(community), community.microgrids.get(name="Home")
    net = Curve(run.day.edges_ms, stored.plan_of(run.members.get(name="Home")).net_kw)
    store_layers(community, {"meter": {MEASURED: net}, "derived": {}}, source="test")
    home.meter_net, home.load_series = (community.series.get(name=name) for name in ("meter", "derived"))
    home.save()

    derived = known_layers(community, scenario_of(community), ["derived"], [run.day])["derived"][ESTIMATED]
    assert derived.means(run.day.edges_ms) == pytest.approx(np.repeat(LOAD_KW, 6), abs=1e-4)


def test_a_backtest_plays_it_and_keeps_the_homes_load(kind, community):
    days = list(recorded_days(scenario_of(community), read_layers(community), [DATE]))
    settings = Settings(methods=["pairing"], replan_minutes=360)
    played = {case: [] for case in settings.tracks()}
    results = backtest(days, settings, played=played)

    for case, ((_, (home, _), _),) in played.items():
        assert home.load_kw == pytest.approx(np.repeat(LOAD_KW, 6)), case
        assert (home.devices[0].kind, *home.devices[0].states) == (
            kind.device.kind,
            *days[0].actual.microgrids[0].devices[0].initial_states,
        )
    perfect = results.totals[Case("pairing", "perfect")]
    assert perfect.grid + perfect.wear + perfect.fuel == pytest.approx(
        finished_run(community).total_cost, abs=0.01
    )
