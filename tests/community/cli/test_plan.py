import csv
import json
import os
import re
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest
import yaml

from benchmarks.generator import DATE, EXAMPLES, write_scenario
from benchmarks.planning import frozen
from benchmarks.textbook import solve_textbook
from community.cli.planning import stoppable
from community.files.plan_files import FILE_NAMES
from solver.errors import StopEarly
from tests.community.cli.running import run_command
from tests.outside import ROOT, shared_file

PAPER4 = EXAMPLES / "paper4.yaml"
FLOOR = 53.2837
PLAN = [sys.executable, str(ROOT / "manage.py"), "plan", str(PAPER4), f"--date={DATE}"]


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("method", ["direct", "pairing", "coordinated", "central"])
def test_the_files_agree_with_each_other(method, tmp_path):
    assert run_command("plan", PAPER4, date=DATE, out=tmp_path, method=method) == 0

    def total(file, column):
        return sum(float(row[column]) for row in rows(tmp_path / file))

    parts = sum(total("costs.csv", part) for part in ("grid", "community", "wear", "compensation"))
    assert parts == pytest.approx(summary(tmp_path)["total_cost"], abs=1e-4)
    assert total("schedule.csv", "community_export_kw") / 2 == pytest.approx(
        total("trades.csv", "sent_kwh"), abs=1e-3
    )
    used = (
        total("schedule.csv", "load_kw") + total("devices.csv", "power_kw") - total("schedule.csv", "pv_kw")
    )
    assert used == pytest.approx(total("schedule.csv", "net_kw"), abs=1e-3)
    assert summary(tmp_path)["lower_bound"] == (
        pytest.approx(FLOOR, abs=0.01) if method == "central" else None
    )


@pytest.mark.parametrize("name", ["paper4", "paper50", "street_summer", "street_winter"])
def test_coordination_gets_nearly_all_of_the_known_attainable_saving(name, tmp_path):
    known = json.loads(shared_file("scenarios/expected.json").read_text())[name]
    run_command(
        "plan", shared_file(f"scenarios/{name}.yaml"), date=known["date"], out=tmp_path, method="coordinated"
    )

    saved = known["alone_cost"] - summary(tmp_path)["total_cost"]
    # The floor is free to make new peaks. In paper50, 0.3 points more would take a peak that is 18% higher.
    assert (0.989 if name == "paper50" else 0.99) < saved / (known["alone_cost"] - known["floor"]) <= 1


def test_the_order_of_the_microgrids_in_the_file_changes_no_byte(tmp_path):
    scenario = yaml.safe_load(PAPER4.read_text()) | {"series": str(EXAMPLES / "paper_series.csv")}
    scenario["microgrids"].reverse()
    (tmp_path / "reversed.yaml").write_text(yaml.safe_dump(scenario))
    run_command("plan", PAPER4, date=DATE, out=tmp_path / "a", method="coordinated")
    run_command("plan", tmp_path / "reversed.yaml", date=DATE, out=tmp_path / "b", method="coordinated")

    for name in set(FILE_NAMES) - {"summary.json"}:
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_costs_alone_are_those_of_the_textbook_program(tmp_path):
    scenario = write_scenario(tmp_path, 5, seed=3, other_day=True, own_tariffs=True)
    run_command("plan", scenario, date=DATE, out=tmp_path / "out")

    community = frozen(scenario)
    expected = [solve_textbook(microgrid, community.day)[0] for microgrid in community.microgrids]
    assert [float(row["alone"]) for row in rows(tmp_path / "out/costs.csv")] == pytest.approx(
        expected, rel=0.0011
    )


def test_compare_shows_every_methods_share(capsys):
    assert run_command("compare", PAPER4, date=DATE) == 0

    lines = [line.split() for line in capsys.readouterr().out.splitlines()[1:5]]
    shares = {line[0]: float(line[2].rstrip("%")) for line in lines}
    assert list(shares) == ["direct", "pairing", "coordinated", "central"]
    assert (
        shares["direct"]
        == 0
        < 60
        < shares["pairing"]
        < 99
        < shares["coordinated"]
        <= shares["central"]
        <= 100
    )


def test_a_solver_that_is_missing_says_how_to_get_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("shutil.which", lambda name: None)
    assert run_command("plan", PAPER4, date=DATE, out=tmp_path / "out", solver="glpk") == 2
    assert "conda-forge" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_first_ctrl_c_in_the_rounds_stops_early_and_a_second_gives_up():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with stoppable(None) as progress:
        progress("rounds", 0, 15)
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(StopEarly):
            progress("rounds", 1, 15)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


def test_a_terminal_gets_a_progress_bar_and_the_site_is_never_loaded(tmp_path):
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [PLAN[0], "-X", "importtime", *PLAN[1:], f"--out={tmp_path}"]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, stdout=subprocess.PIPE, text=True) as process:
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 2**16):
                shown += chunk
        table = process.stdout.read()
    os.close(ours)

    assert b"0/4 members" in shown
    assert table.splitlines()[5].split()[:2] == ["Community", "63.36"]
    loaded = set(re.findall(r"\| +(\w+)\r", shown.decode()))
    assert loaded & {"pyomo", "django", "celery", "dash", "pandas"} == {"pyomo"}


@pytest.mark.parametrize("command", ["plan", "compare", "backtest"])
def test_no_workers_at_all_is_refused(command, capsys):
    assert run_command(command, PAPER4, workers=0) == 2
    assert "'0' is not a whole number from 1 up" in capsys.readouterr().err
