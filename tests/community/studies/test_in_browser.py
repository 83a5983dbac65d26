import csv
import datetime as dt
from pathlib import Path

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from community.studies.methods import start_method_study
from community.studies.models import Variant
from microgrids.models import Battery
from tests.browsing import arrived, clipped, drawn, overflows, serious_faults
from tests.building import DATE, daily_curve, finished, finished_run, make_community, make_user, work_off
from tests.community.dashboards.viewing import ODD_NAME, STREET, cells, number, rows_of, sums, traces

pytestmark = pytest.mark.django_db(transaction=True)
LONG_DAY = dt.date(2025, 10, 26)


def holds_up(page):
    """In the light at full width, and in the dark on a phone."""
    assert (serious_faults(page), clipped(page), overflows(page)) == ([], [], False)
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 375, "height": 740})
    page.reload()
    if page.locator(".board").count():
        drawn(page)
    assert (serious_faults(page), clipped(page), overflows(page)) == ([], [], False)


def test_two_runs_of_a_day_with_fifty_slots_are_compared_as_their_files_say(visit):
    curves = {"sun": daily_curve([0, 0.5, 0.7, 0], LONG_DAY, 2), "spot": daily_curve([0.1, 0.2], LONG_DAY, 2)}
    community = make_community(STREET, curves)
    direct, before = finished_run(community, LONG_DAY, "direct"), finished_run(community, LONG_DAY)
    community.microgrids.filter(name=ODD_NAME).update(load_add=3)
    after = finished_run(community, LONG_DAY)
    page = visit(reverse("run_files", args=[after.pk]), make_user("operator", community))
    page.get_by_role("link", name="Compare", exact=True).click()
    arrived(page, f"against={before.pk}")
    drawn(page)

    expect(page.locator("#differences li")).to_have_text([f"{ODD_NAME}: load from 2 kW to 3 kW"])
    expect(page.locator("#difference")).to_contain_text(
        f"{after.total_cost - before.total_cost:.2f} EUR more"
    )
    shown = {row["name"]: row for row in cells(page, "costs")}
    for side, run in (("before", before), ("after", after)):
        costs = {row["microgrid"]: float(row["total"]) for row in rows_of(run, "costs.csv")}
        assert {name: number(row[side]) for name, row in shown.items()} == pytest.approx(costs, abs=0.0051)
        rows = rows_of(run, "schedule.csv")
        bought, sold = (sums(rows, f"grid_{way}_kw", lambda row: row["time"]) for way in ("import", "export"))
        profile = traces(page, "profile")[str(run)]["y"][slice(1, -1) if run == after else slice(None)]
        assert (len(profile), profile) == (
            50,
            pytest.approx([bought[at] - sold[at] for at in bought], abs=1e-4),
        )

    page.get_by_label(f"{after}, against").select_option(str(direct.pk))
    page.get_by_role("button", name="Compare").press("Enter")
    expect(page.locator("#differences")).to_contain_text("Method from direct to pairing")
    page.go_back()
    expect(page.locator("#differences li")).to_have_count(1)
    holds_up(drawn(page))


def test_a_copy_is_made_changed_and_run_beside_the_original(visit):
    community = make_community(STREET)
    page = visit(reverse("what_ifs", args=[community.pk]), make_user("operator", community))
    page.get_by_label("Name of the copy").fill("A <b>smaller</b> battery")
    page.get_by_role("button", name="Make a copy").click()
    page.get_by_role("link", name="Microgrids and devices").click()
    page.get_by_role("link", name="Farm", exact=True).click()
    page.get_by_role("navigation", name="Parts of this page").get_by_role("link", name="Batteries").click()
    page.fill("#id_batteries-0-capacity_kwh", "2")
    page.locator("button[name=_save]").click()
    page.get_by_role("link", name="Studies").click()
    page.get_by_role("link", name="run it beside the original").click()
    assert Battery.objects.get(capacity_kwh=2).microgrid.community == Variant.objects.get().copy
    assert serious_faults(page) == []
    page.get_by_label("First day").fill(str(DATE))
    page.get_by_label("Last day").fill(str(DATE + dt.timedelta(1)))
    page.get_by_role("button", name="Run both").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    work_off()
    drawn(page)

    expect(page.get_by_role("heading", level=1)).to_have_text("A <b>smaller</b> battery")
    expect(page.locator("#differences li")).to_have_text(["Farm: battery, capacity from 10 kWh to 2 kWh"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    rows = csv.DictReader(Path(download.value.path()).read_text(encoding="utf-8").splitlines())
    differences = {row["microgrid"]: float(row["difference"]) for row in rows}
    shown = {row["name"]: number(row["difference"]) for row in cells(page, "costs")}
    assert shown == pytest.approx(differences, abs=0.0051)
    assert sum(traces(page, "days")[None]["y"]) == pytest.approx(-sum(differences.values()), abs=1e-4)
    assert abs(differences["Farm"]) > 0.05
    holds_up(page)
    page.get_by_role("link", name="Wed 11 Jun").click()
    expect(drawn(page).locator("#profile").locator("xpath=../..")).to_contain_text("As it is")


def test_the_methods_page_holds_up(visit):
    community = make_community(STREET)
    study = finished(start_method_study(community, DATE))
    page = visit(study.get_absolute_url(), make_user("operator", community))
    expect(page.locator("#methods tbody tr")).to_have_count(4)
    holds_up(page)
