"""The cases of the second release, whose right answers are worked out by arithmetic."""

import csv
import json

import pytest

from tests.community.cli.running import run_command
from tests.outside import ROOT

CASES = ROOT / "tests" / "cases-2"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("name", EXPECTED)
def test_case_gives_its_stated_result(name, solver, tmp_path):
    case = EXPECTED[name]
    status = run_command(
        "plan", CASES / f"{name}.yaml", date=case["date"], out=tmp_path, solver=solver, method=case["method"]
    )

    assert status == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    schedule, devices = (rows_of(tmp_path / f"{file}.csv") for file in ("schedule", "devices"))
    assert bool(summary["warnings"]) == case["warns"]
    if "alone" in case:
        alone = {row["microgrid"]: float(row["alone"]) for row in rows_of(tmp_path / "costs.csv")}
        assert alone == pytest.approx(case["alone"], rel=0.001, abs=0.001)
    if "total_cost" in case:
        assert summary["total_cost"] == pytest.approx(case["total_cost"], rel=0.001, abs=0.001)
    if case["shortfall_kwh"] is not None:
        missed = sum(one["shortfall_kwh"] or 0 for one in summary["warnings"] if one["microgrid"])
        assert missed == pytest.approx(case["shortfall_kwh"], abs=1e-4)
    if "most_charged_kwh" in case:
        charged_kwh = sum(float(row["charge_kw"]) for row in schedule) * 24 / summary["slots"]
        assert charged_kwh <= case["most_charged_kwh"] + 1e-4
    if "least_last_soc" in case:
        assert float(devices[-1]["soc"]) >= case["least_last_soc"] - 1e-5
