"""From a scenario file to the costs, as an operator does it: a browser, Redis and a worker."""

import csv
import zipfile

import pytest
from django.urls import reverse

from microgrids.scenario.files import read_scenario
from tests.browsing import arrived, drawn
from tests.deployment.sites import PASSWORD, Site
from tests.outside import ROOT, program, shared_file


def paper4():
    return ROOT / "microgrids/examples/paper4.yaml", "2017-06-01", 4


def street_summer():
    return shared_file("scenarios/street_summer.yaml"), "2013-01-22", 60


def download(page, name, folder):
    with page.expect_download() as started:
        page.locator(f'a[href$="/{name}"]').first.click()
    started.value.save_as(folder / name)
    return folder / name


@pytest.mark.parametrize("case", [paper4, street_summer])
def test_the_costs_of_a_run_are_those_of_plan_on_its_downloaded_inputs(case, page, tmp_path):
    path, date, members = case()
    program("redis-server")
    with Site(tmp_path, COMMONWATT_WORKERS="2") as site:
        site.command("import_scenario", path)
        assert "Redis" in site.start().log
        page.goto(site.url)
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()

        owner = next(one for one in read_scenario(path)[0].microgrids if one.batteries)
        page.get_by_role("link", name="Members").first.click()
        page.get_by_role("link", name="Microgrids").first.click()
        page.get_by_role("link", name=owner.name, exact=True).click()
        page.get_by_role("navigation", name="Parts of this page").get_by_role(
            "link", name="Batteries"
        ).click()
        page.locator("#id_batteries-0-capacity_kwh").fill("23.5")
        page.locator("button[name=_save]").click()
        page.get_by_text("was changed successfully").wait_for()

        page.goto(site.url + reverse("new_run", args=[1]))
        page.get_by_label("Date").fill(date)
        methods = []
        page.on("request", lambda request: request.is_navigation_request() and methods.append(request.method))
        page.get_by_role("button", name="Make the plan", exact=True).dblclick()
        # Until its charts are there, the page may still reload itself, which would undo a click on a tab.
        drawn(arrived(page, reverse("run_overview", args=[1])))
        for tab in ("Schedule", "Exchanges", "Costs"):
            page.get_by_role("main").get_by_role("link", name=tab, exact=True).first.click()
            drawn(arrived(page, f"/{tab.lower()}/"))

        page.goto(site.url + reverse("run_files", args=[1]))
        costs = download(page, "costs.csv", tmp_path).read_text()
        with zipfile.ZipFile(download(page, "inputs.zip", tmp_path)) as inputs:
            inputs.extractall(tmp_path / "inputs")
        assert "capacity_kwh: 23.5" in (tmp_path / "inputs/scenario.yaml").read_text()
        site.command("plan", "inputs/scenario.yaml", f"--date={date}", "--out=planned")
        assert costs == (tmp_path / "planned/costs.csv").read_text()
        assert len(list(csv.DictReader(costs.splitlines()))) == members
        assert (methods.count("POST"), site.log.count("queued: ")) == (1, 1)
