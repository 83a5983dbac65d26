"""The cases and scenarios whose right answers come from a separate implementation."""

import csv
import json

import pytest

from tests.community.cli.running import run_command
from tests.outside import ROOT, shared_file

CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
GOOD = [name for name, case in EXPECTED.items() if "error_names" not in case]


def column(path, name):
    with path.open(encoding="utf-8") as file:
        return {row["microgrid"]: float(row[name]) for row in csv.DictReader(file)}


def within_gap(costs):
    return pytest.approx(costs, rel=0.001, abs=0.001)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("name", GOOD)
def test_case_gives_its_stated_result(name, solver, tmp_path):
    case = EXPECTED[name]
    status = run_command(
        "plan", CASES / f"{name}.yaml", date=case["date"], out=tmp_path, solver=solver, time_limit=10
    )

    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (status, summary["slots"], summary["solver"]) == (0, case["slots"], solver)
    assert column(tmp_path / "costs.csv", "alone") == within_gap(case["alone"])
    if "total" in case:
        assert column(tmp_path / "costs.csv", "total") == pytest.approx(case["total"], abs=1e-6)
    for member in case["alone"]:
        missed = sum(each["shortfall_kwh"] for each in summary["warnings"] if each["microgrid"] == member)
        assert missed == pytest.approx(case.get("shortfall_kwh", {}).get(member, 0), abs=1e-5)
    assert bool(summary["warnings"]) == (case.get("warns", False) or "shortfall_kwh" in case)


@pytest.mark.parametrize("name", sorted(set(EXPECTED) - set(GOOD)))
def test_bad_case_is_refused_by_name_and_writes_nothing(name, tmp_path, capsys):
    case = EXPECTED[name]
    assert run_command("plan", CASES / f"{name}.yaml", date=case["date"], out=tmp_path / "out") == 2

    printed = capsys.readouterr()
    assert all(word in printed.err for word in case["error_names"])
    assert not printed.out
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["paper4", "paper50", "street_summer", "street_winter"])
def test_every_members_cost_alone_is_the_known_optimum(name, tmp_path):
    expected = json.loads(shared_file("scenarios/expected.json").read_text())[name]
    run_command("plan", shared_file(f"scenarios/{name}.yaml"), date=expected["date"], out=tmp_path)

    assert column(tmp_path / "costs.csv", "alone") == within_gap(expected["alone"])
