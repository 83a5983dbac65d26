import numpy as np
import pytest

from community.automation.clock import tick
from community.billing.bills import bills_of
from community.billing.starting import start_settlement
from community.measured.freshness import Freshness
from community.measured.spans import CalendarSpan
from community.measured.steps import start_summing
from community.measured.totals import Totals, added_up, read_span
from community.runs import stored
from community.runs.publishing import publish
from microgrids.models import Community, Tariff
from microgrids.series_store.layers import store_layers, undo_import
from tests.building import DATE, daily_curve, finished, finished_run, work_off
from tests.community.people import DAY, make_member, published

JUNE = CalendarSpan.named("2025-06")
DATES = [DATE, DATE + DAY]


def summed(community, span=JUNE):
    start_summing(community, DATES)
    work_off()
    return read_span(
        community, span, list(community.microgrids.order_by("name").values_list("pk", flat=True))
    )


def whole(measured, member=None):
    return Totals(added_up(measured.by_day(member)))


def read(community, name, values, date=DATE):
    return store_layers(community, {name: {"measured": daily_curve(values, date)}}, source="test")


def test_the_figures_are_those_worked_out_by_hand(community):
    measured = summed(community)
    totals = whole(measured)
    # A day has 48 kWh of sun and 24 + 42 of use. The flat takes 18 of the roof's 36, and gains 0.20 on each.
    expected = {
        "generation_kwh": 96,
        "received_kwh": 36,
        "grid_import_kwh": 72,
        "grid_export_kwh": 36,
        "own_kwh": 24,
    }
    expected |= {"peak_kw": 3, "cost": 2 * (36 * 0.3 - 18 * 0.1)}
    assert {name: totals[name] for name in expected} == pytest.approx(expected)
    assert (totals.use_kwh, totals.self_sufficiency, totals.saved_by_sharing) == pytest.approx(
        (132, 60 / 132, 7.2)
    )
    assert measured.by_member()["peak_kw"].tolist() == [2, 1]
    assert np.isnan(totals["saved_by_planning"])
    months = measured.by_part(measured.by_day(None), CalendarSpan.named("2025"))["generation_kwh"]
    assert (months[5], np.isnan(months).sum()) == (96, 11)


def test_each_members_cost_is_what_a_settlement_bills(community):
    Tariff.objects.create(
        community=community, microgrid=community.microgrids.get(name="Flat"), buy_add=0.37, sell_add=0
    )
    bills = bills_of(finished(start_settlement(community, *DATES)))
    assert summed(community).by_member()["cost"] == pytest.approx(
        [float(bill.standing.total) for bill in bills], abs=0.011
    )


def test_a_gap_counts_as_nothing_and_a_day_without_prices_keeps_its_energy(community):
    community.microgrids.create(
        name="Shed", location_x=0, location_y=0, meter_net=community.series.create(name="shed")
    )
    read(community, "shed", [1, np.nan])
    Tariff.objects.update(valid_until=DATE)
    measured = summed(community)
    assert measured.by_member()["read_hours"].tolist() == [48, 48, 12]
    days = Totals(measured.by_day(None))
    assert (days["received_kwh"].tolist(), np.isnan(days["cost"]).tolist()) == ([24, 18], [False, True])
    assert list(measured.problems) == [DATE + DAY]


@pytest.mark.parametrize("followed", [1, 0.5, 0])
def test_planning_saves_as_much_as_the_meter_shows_of_the_plan(community, followed):
    flat = community.microgrids.get(name="Flat")
    flat.appliances.create(name="boiler", power_kw=1, hours=6, windows="0-12")
    # By itself the boiler runs at night on the grid, and by the plan on the neighbour's sun.
    publish(run := finished_run(community, method="coordinated"))
    planned_kw, unplanned_kw = stored.tables_of(run).net_kw[0], np.repeat([3, 2, 2, 2], 6)
    read(community, "flat", unplanned_kw + followed * (planned_kw - unplanned_kw))
    totals = whole(summed(community, CalendarSpan.named(DATE)))
    assert totals["saved_by_planning"] == pytest.approx(followed * 6 * 0.2, abs=1e-4)
    # The flat takes 24 kWh of the sun in any case. The boiler's 6 are planning's gain, and not sharing's too.
    assert totals.saved_by_sharing == pytest.approx(24 * 0.2, abs=1e-4)
    assert totals["metered_saving"] == pytest.approx(totals.saved, abs=1e-4)
    assert totals["planned_saving"] == pytest.approx(run.saving)
    assert totals.kept_to_plan == pytest.approx(1 - (1 - followed) * 12 / 204)


def test_the_peak_is_held_against_the_limit_of_its_hour(community):
    Community.objects.update(connection_import_limit_kw_series=community.series.create(name="limit"))
    read(community, "limit", [2.5, 9, 9, 9])
    measured = summed(Community.objects.get())
    assert measured.limits_kw.tolist() == pytest.approx([2.5, np.nan], nan_ok=True)
    assert measured.hours_over.tolist() == [6, 0]


def test_what_a_shared_battery_delivers_is_no_generation(community):
    shed = community.microgrids.create(
        name="Shed", location_x=0, location_y=0, meter_net=community.series.create(name="shed")
    )
    shed.batteries.create(name="battery", capacity_kwh=12, charge_kw=2, discharge_kw=2, soc_initial=0)
    read(community, "shed", [0, 1, 0, -0.75])
    totals = whole(summed(community))
    assert (totals["generation_kwh"], totals.use_kwh) == pytest.approx((96, 132 + 1.5))


def test_a_generator_counts_as_read_or_else_by_its_export(community):
    roof = community.microgrids.get(name="Roof")
    roof.generators.create(name="engine", source="chp", max_kw_add=2)
    read(community, "roof", [-1, -3, -3, 1])
    assert whole(summed(community))["generation_kwh"] == 96 + 6
    read(community, "engine", [-2, 0, 0, 0])
    summed(community)
    roof.generators.update(measured_power=community.series.get(name="engine"))
    assert whole(summed(community))["generation_kwh"] == 96 + 12


def test_the_clock_keeps_the_sums_ready(community):
    published(community, DATE + DAY)
    tick()
    work_off()
    assert Freshness(community, DATES).stale_dates() == []


def test_only_what_a_change_touches_is_summed_again(community):
    def stale():
        dates = Freshness(community, DATES).stale_dates()
        summed(community)
        return dates

    assert (stale(), stale()) == (DATES, [])
    correction = read(community, "flat", [5], DATE + DAY)
    assert (stale(), whole(summed(community))["peak_kw"]) == ([DATE + DAY], 6)
    undo_import(correction)
    assert (stale(), whole(summed(community))["peak_kw"]) == (DATES, 3)
    published(community)
    assert stale() == [DATE]
    Tariff.objects.update(sell_add=0)
    assert stale() == DATES
    make_member(community, "Flat", first_day=DATE + DAY)
    assert whole(summed(community))["received_kwh"] == 18
    assert start_summing(community, DATES) is None


@pytest.mark.parametrize("name", ["", "25", "2025-13", "2025-02-30", "0001", "9999", "2025-6", None])
def test_a_name_that_is_no_span_is_none(name):
    assert CalendarSpan.named(name) is None
