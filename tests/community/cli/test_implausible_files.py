import io
import json
from unittest.mock import patch

import pytest
from django.core.management import call_command

from community.cli.main import main
from community.planning.inputs import gather_inputs
from microgrids.models import Community
from tests.building import DATE
from tests.community.cli.running import run_command

SCENARIO = """
name: Slips
time_zone: UTC
currency: EUR
step_minutes: 60
series: [days.csv]
tariff: {buy: {price: 32}, sell: 0.08}
microgrids: [{name: Home, location: [0, 0], load: home}]
"""
PRICE, READING = "32 EUR per kWh is far more", "series 'home': A value far above all the others: 900 kW"


@pytest.fixture
def scenario(tmp_path):
    rows = [
        f"2025-06-{9 + hour // 24:02}T{hour % 24:02}:00Z,{900 if hour == 30 else 0.5}\n" for hour in range(48)
    ]
    (tmp_path / "days.csv").write_text("time,home\n" + "".join(rows))
    (tmp_path / "slips.yaml").write_text(SCENARIO)
    return tmp_path / "slips.yaml"


def names_both(text):
    return PRICE in text and READING in text


def test_commands_that_plan_warn_and_go_on(scenario, tmp_path, capsys):
    assert run_command("plan", scenario, date=DATE, out=tmp_path / "out") == 0
    assert names_both(capsys.readouterr().err)
    assert names_both(
        str(json.loads((tmp_path / "out/summary.json").read_text())["warnings"]).replace("\\", "")
    )
    assert run_command("compare", scenario, date=DATE) == 0
    assert names_both(capsys.readouterr().err)
    assert run_command("backtest", scenario, "--from", DATE, to=DATE, case="shared-none") == 0
    assert names_both(capsys.readouterr().err)


def test_an_imported_scenario_warns_and_so_do_its_runs(scenario, db):
    call_command("import_scenario", scenario, stdout=io.StringIO(), stderr=(said := io.StringIO()))
    assert names_both(said.getvalue())
    assert names_both(" ".join(map(str, gather_inputs(Community.objects.get(), DATE).notices)))


def test_a_forecast_warns_of_what_it_learns_from(scenario, capsys):
    with patch(
        "sys.argv",
        [
            "commonwatt",
            "forecast",
            str(scenario.with_name("days.csv")),
            "--date=2025-06-11",
            "--time-zone=UTC",
        ],
    ):
        main()
    assert READING in capsys.readouterr().err
