"""Opens each view of a run, works its controls, and holds what it draws against the run's files."""

import datetime as dt
import json
import re

import pytest
from playwright.sync_api import expect

from community.runs.files import result_files
from tests.browsing import clipped, drawn, overflows, serious_faults
from tests.building import daily_curve, finished_run, make_community, make_user
from tests.community.dashboards.viewing import (
    ODD_NAME,
    STREET,
    address,
    cells,
    column,
    middle_of,
    number,
    rows_of,
    sums,
    traces,
)

pytestmark = pytest.mark.django_db(transaction=True)
PHONE = {"width": 375, "height": 800}
BARS = {
    "Solar": ("pv_kw", 1),
    "Discharge": ("discharge_kw", 1),
    "From neighbours": ("community_import_kw", 1),
    "Grid import": ("grid_import_kw", 1),
    "Load": ("load_kw", -1),
    "Appliances": ("appliances_kw", -1),
    "Charge": ("charge_kw", -1),
    "To neighbours": ("community_export_kw", -1),
    "Grid export": ("grid_export_kw", -1),
}


def assert_power_is(page, schedule):
    bars = traces(page, "power")
    for name, (field, sign) in BARS.items():
        wanted = [sign * kw for kw in sums(schedule, field, lambda row: row["time"]).values()]
        heights = [kw or 0 for kw in bars[name]["y"]] if name in bars else [0] * len(wanted)
        assert heights == pytest.approx(wanted, abs=2e-4), name


def assert_sound(page):
    """As it stands, and then on a phone in the dark."""
    assert (serious_faults(page), clipped(page), overflows(page)) == ([], [], False)
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    page.reload()
    drawn(page)
    assert (serious_faults(page), clipped(page), overflows(page)) == ([], [], False)


def test_the_overview_leads_with_the_files_figures(visit, run, operator):
    page = drawn(visit(address(run, "overview"), operator))
    summary, schedule = json.loads(result_files(run)["summary.json"]), rows_of(run, "schedule.csv")
    alone, total = summary["alone_cost"], summary["total_cost"]
    peak_kw = max(sums(schedule, "grid_import_kw", lambda row: row["time"]).values())
    shared_kwh = sum(column(rows_of(run, "trades.csv"), "received_kwh"))

    expect(page.locator("#saving")).to_contain_text(
        f"{alone - total:.2f} EUR {1 - total / alone:.1%} less cost"
    )
    expect(page.locator("#shared-energy")).to_contain_text(f"{shared_kwh:.1f} kWh")
    expect(page.locator("#losses")).to_contain_text(f"{summary['loss_kwh']:.2f} kWh")
    expect(page.locator("#peak strong")).to_have_text(f"{peak_kw:.1f} kW")
    assert_power_is(page, schedule)
    assert traces(page, "prices")["Grid buy"]["y"][1:-1:12] == [0.25, 0.3, 0.24, 0.4]
    assert_sound(page)


def test_a_warning_leads_to_its_device(visit, run, operator):
    page = visit(address(run, "costs"), operator)
    page.get_by_role("link", name="School, bus").click()

    card = drawn(page).locator("[data-sought]")
    expect(card).to_be_focused()
    expect(card).to_be_in_viewport()
    expect(card).to_contain_text("It leaves at 07:00")
    store, bus = traces(page, "store-0"), rows_of(run, "devices.csv", device="bus")
    assert store["Planned charge"]["y"] == pytest.approx(
        [50, *(100 * soc for soc in column(bus, "soc"))], abs=1e-3
    )
    assert (store["Connected"]["x"], store["Connected"]["width"]) == ([7, 40], [14, 16])
    assert (store["Target"]["x"], store["Target"]["y"]) == ([14, 48], [90, 50])


def test_a_schedule_is_found_by_keyboard_and_back_returns(visit, run, operator):
    page = drawn(visit(address(run, "schedule"), operator))
    heading = page.get_by_role("heading", name="Power and prices of")
    expect(heading).to_contain_text(ODD_NAME)
    expect(page.locator("#appliances")).to_contain_text("<i>oven</i>")
    gantt, oven = (
        traces(page, "appliances"),
        column(rows_of(run, "devices.csv", kind="appliance"), "power_kw"),
    )
    runs = [
        slot
        for start, length in zip(gantt["Runs"]["base"], gantt["Runs"]["x"], strict=True)
        for slot in range(start, start + length)
    ]
    assert runs == [slot for slot, kw in enumerate(oven) if kw]
    assert (gantt["May run"]["base"], gantt["May run"]["x"]) == ([2, 40], [16, 8])

    page.get_by_role("link", name="Change its settings").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".dash-dropdown-content")).to_be_visible()
    page.locator(".dash-dropdown-search").fill("far")
    expect(page.get_by_role("option")).to_have_count(1)
    page.keyboard.press("Enter")
    expect(heading).to_contain_text("Farm")
    assert_power_is(drawn(page), rows_of(run, "schedule.csv", microgrid="Farm"))
    expect(page.get_by_role("link", name="Costs")).to_have_attribute("href", re.compile(r"\?member=Farm$"))

    page.get_by_role("button", name="Next").press("Enter")
    expect(heading).to_contain_text("School")
    expect(page.get_by_role("button", name="Next")).to_be_focused()
    page.go_back()
    expect(heading).to_contain_text("Farm")
    page.go_back()
    expect(heading).to_contain_text(ODD_NAME)
    assert drawn(page).url.endswith("/schedule/")
    assert_sound(page)


def test_the_exchanges_show_the_trades_of_the_day_and_of_a_slot(visit, run, operator):
    page, trades = drawn(visit(address(run, "exchanges"), operator)), rows_of(run, "trades.csv")
    by_pair = sums(trades, "sent_kwh", lambda row: (row["seller"], row["buyer"]))
    largest = max(by_pair, key=by_pair.get)
    of_largest = [row for row in trades if (row["seller"], row["buyer"]) == largest]

    def hour(row):
        return row["time"][11:13] + ":00"

    def shown(field):
        return {row["slot"]: number(row[field]) for row in cells(page, "flows") if row[field]}

    assert shown("pair 0") == pytest.approx(sums(of_largest, "sent_kwh", hour), abs=6e-4)
    assert shown("received") == pytest.approx(sums(trades, "received_kwh", hour), abs=6e-4)
    sizes = traces(page, "map")["Widest arrow"]["marker"]["size"]
    assert len(sizes) == len(by_pair) > 1
    assert sizes[0] > sizes[-1]
    solar_kwh = sum(column(rows_of(run, "schedule.csv"), "pv_kw")) / 2
    expect(page.locator("#sankey")).to_contain_text(f"Solar {solar_kwh:.1f}")

    page.get_by_role("button", name="Received").click()
    expect(page.get_by_text("Energy received, in kWh")).to_be_visible()
    drawn(page)
    assert shown("pair 0") == pytest.approx(sums(of_largest, "received_kwh", hour), abs=6e-4)

    page.mouse.click(*middle_of(page.locator("#shared .point").nth(24)))
    expect(page.locator("#period-name")).to_have_text("12:00–12:30")
    drawn(page).get_by_role("slider", name="Slot").press("ArrowRight")
    sent_kwh = sum(column(rows_of(run, "trades.csv", time="2025-06-10T12:30:00+02:00"), "sent_kwh"))
    expect(page.locator("#period")).to_contain_text(f"12:30–13:00{sent_kwh:.2f} kWh sent")
    page.get_by_role("button", name="Show the whole day").click()
    expect(page.locator("#period-name")).to_have_text("The whole day")
    assert "slot" not in drawn(page).url
    assert_sound(page)


def test_the_map_names_a_member_as_text_and_opens_it(visit, run, operator):
    page = drawn(visit(address(run, "exchanges", member=ODD_NAME), operator))
    assert len(traces(page, "map")["Widest arrow"]["x"]) == 1

    place = middle_of(page.locator("#map .point[style*='rgb(72, 143, 194)']"))
    page.mouse.move(*place)
    expect(page.locator("#map .hovertext")).to_contain_text(ODD_NAME)
    page.mouse.click(*place)
    expect(page.get_by_role("heading", name="Power and prices of")).to_contain_text(ODD_NAME)


def test_the_costs_are_the_files_and_a_row_opens_what_is_behind_it(visit, run, operator):
    page, costs = drawn(visit(address(run, "costs"), operator)), rows_of(run, "costs.csv")
    rows, (total,) = cells(page, "costs"), cells(page, "costs", ".ag-floating-bottom")
    assert [row["name"] for row in rows] == [row["microgrid"] for row in costs]
    unused = {field for field in ("fuel", "peak") if not any(column(costs, field))}
    for field in costs[0].keys() - {"microgrid", *unused}:
        assert [number(row[field]) for row in rows] == pytest.approx(column(costs, field), abs=0.0051)
        assert number(total[field]) == pytest.approx(sum(column(costs, field)), abs=0.0051)
    assert rows[1]["percent"].startswith("of income")
    shops = cells(page, "groups")[0]
    assert shops["name"] == "shops (2)"
    assert number(shops["total"]) == pytest.approx(sum(column(costs[::2], "total")) / 2, abs=0.0051)
    assert traces(page, "gains")[None]["x"] == pytest.approx(
        sorted(column(costs, "saving"), reverse=True), abs=1e-5
    )
    expect(page.locator("#gains")).to_contain_text("<b>Bäcker</b>")

    page.locator("#costs").get_by_role("columnheader", name="Total").click()
    expect(page.locator("#costs [row-index='2'] [col-id=name]")).to_have_text("Farm")
    page.locator("#costs [row-index='2'] [col-id=total]").press("Enter")
    expect(page.get_by_role("heading", name="Behind the cost of Farm")).to_be_in_viewport()
    drawn(page)
    trades = rows_of(run, "trades.csv", seller="Farm")
    assert number(cells(page, "trades")[0]["kwh"]) == pytest.approx(float(trades[0]["sent_kwh"]), abs=6e-4)
    (paid,) = cells(page, "trades", ".ag-floating-bottom")
    assert number(paid["amount"]) == pytest.approx(float(costs[1]["community"]), abs=1e-4)

    page.locator("#costs").get_by_role("link", name="School").click()
    expect(page.get_by_role("heading", name="Behind the cost of School")).to_be_visible()
    page.get_by_role("button", name="Close").click()
    expect(page.locator("#cost-lines")).to_have_count(0)
    page.mouse.click(*middle_of(page.locator("#gains .point path").first))
    expect(page.get_by_role("heading", name="Behind the cost of Farm")).to_be_in_viewport()
    assert_sound(drawn(page))


def test_many_members_are_paged_and_searched(visit, db):
    homes = [{"name": f"Home {n:02}", "location": [n / 30, 0], "load": 1, "pv": n % 2 * 3} for n in range(30)]
    run = finished_run(make_community(microgrids=homes))
    page = drawn(visit(address(run, "costs"), make_user("operator", run.community)))
    assert len(cells(page, "costs")) == 25

    page.get_by_label("Search by name").fill("me 27")
    expect(page.locator("#costs .ag-center-cols-container .ag-row")).to_have_count(1)
    page.get_by_role("link", name="Exchanges").click()
    page.get_by_role("button", name="Smaller").click()
    expect(page.get_by_text(re.compile("Pairs 7–12 of"))).to_be_visible()


@pytest.mark.parametrize(
    ("date", "slots", "fifth"),
    [(dt.date(2025, 3, 30), 46, "03:00–03:30"), (dt.date(2025, 10, 26), 50, "02:00 CEST–02:30 CEST")],
)
def test_a_day_with_a_clock_change_has_a_bar_for_each_slot(visit, date, slots, fifth):
    curves = {name: daily_curve([0.1], date - dt.timedelta(1), days=3) for name in ("sun", "spot")}
    run = finished_run(make_community(STREET, curves), date)
    page = drawn(visit(address(run, "overview"), make_user("operator", run.community)))

    assert_power_is(page, rows_of(run, "schedule.csv"))
    solar = page.locator("#power .trace.bars").first.locator(".point")
    expect(solar).to_have_count(slots)
    page.mouse.move(*middle_of(solar.nth(4)))
    expect(page.locator("#power .hoverlayer")).to_contain_text(fifth)


def test_a_view_says_so_when_it_can_not_be_loaded(visit, page, run, operator):
    drawn(visit(address(run, "schedule"), operator))
    operator.roles.all().delete()

    page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("alert")).to_contain_text("couldn't be loaded")
    page.goto("about:blank")
    page.faults.clear()
