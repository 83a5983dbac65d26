import datetime as dt
from decimal import Decimal

import numpy as np
import pytest
import time_machine
import yaml

from community.billing import checking, starting, stored
from community.billing.issuing import choose_rule
from community.billing.models import SettledDay, Settlement
from community.billing.period.meters import MissingReadingsError
from community.billing.starting import start_settlement
from community.jobs.executor import take_step
from community.jobs.lease import StepLease, Superseded
from community.jobs.models import Step
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, FORECAST
from solver.day import Day
from solver.errors import InputError
from tests.building import DATE, daily_curve, finished, work_off
from tests.community.billing.billing import (
    LAST,
    MILL_LANE,
    add_readings,
    changes_in,
    draft,
    figures_of,
    hourly,
    metered_community,
)

pytestmark = pytest.mark.django_db
BAKER = "Baker (The bakery)"


def with_baker(**keys):
    baker, *others = yaml.safe_load(MILL_LANE)["microgrids"]
    return [{key: value for key, value in (baker | keys).items() if value is not None}, *others]


def with_gap(curve, *slots):
    values = curve.values.copy()
    values[list(slots)] = np.nan
    return Curve(curve.edges_ms, values)


def test_two_days_give_the_amounts_of_plain_arithmetic():
    figures = figures_of(draft(metered_community()))
    baker, farm = figures[BAKER], figures["Farm (The farm)"]
    assert (baker.grid_import_kwh, baker.community_import_kwh) == (48, 48)
    assert (baker.grid_purchases, baker.sharing_fee) == (Decimal("14.40"), Decimal("0.96"))
    assert (baker.due, baker.total, baker.saving) == (Decimal("8.64"), Decimal("24.00"), Decimal("4.80"))
    assert (farm.community_sales, farm.grid_sales) == (Decimal("-12.96"), Decimal("-1.92"))
    assert figures["School"].due == Decimal("4.32")


def test_a_draft_knows_every_rule_and_can_change_to_another():
    settlement = draft(metered_community(microgrids=with_baker(share=0)))
    by_rule = stored.figures_by_rule(settlement)
    assert [by_rule[rule][0].community_import_kwh for rule in ("pairing", "pro-rata", "keys")] == [48, 48, 0]
    choose_rule(settlement, "keys")
    assert figures_of(settlement)[BAKER].due == 0


def test_a_gap_in_the_community_price_stops_only_the_rules_that_use_it():
    community = metered_community(curves={"local": hourly([0.2], days=1)}, community_price="local")
    with pytest.raises(InputError, match=f"'local' .the community price. has no value on {LAST}"):
        draft(community, rule="keys")
    settlement = draft(community)
    with pytest.raises(InputError, match="can't be settled by the rule 'keys'"):
        choose_rule(settlement, "keys")


def test_a_home_that_changes_hands_gives_two_statements():
    members = [{"name": "Flat 1", "last_day": DATE}, {"name": "Flat 2", "first_day": LAST}]
    figures = figures_of(
        draft(metered_community(microgrids=with_baker(members=members)), last=LAST + dt.timedelta(1))
    )
    assert (figures["Baker (Flat 1)"].due, figures["Baker (Flat 2)"].due) == (
        Decimal("4.32"),
        Decimal("8.64"),
    )
    assert sum(one.due for one in figures.values()) == 0


def test_a_vacant_home_needs_no_readings_and_is_not_billed():
    community = metered_community(
        curves={"baker meter": hourly([2], days=1)},
        microgrids=with_baker(members=[{"name": "Flat 1", "last_day": DATE}]),
    )
    settlement = draft(community)
    assert figures_of(settlement)["Baker (Flat 1)"].alone == Decimal("14.40")
    assert figures_of(settlement)["Farm (The farm)"].community_export_kwh == 36 + 12
    assert "nobody holds it: Baker (1 of 2)" in str(stored.data_of(settlement, "notes")[0])


def test_each_day_has_the_tariff_of_its_date():
    own = [{"buy": 0.5, "sell": 0, "valid_from": LAST}]
    figures = figures_of(draft(metered_community(microgrids=with_baker(tariff=own))))
    assert figures[BAKER].alone == 48 * Decimal("0.30") + 48 * Decimal("0.50")


@pytest.mark.parametrize(("month", "last", "hours"), [(3, 31, 743), (10, 31, 745)])
def test_a_month_is_the_civil_month_with_its_clock_change(month, last, hours):
    first = dt.date(2025, month, 1)
    flat = hourly([1], first - dt.timedelta(1), days=34)
    community = metered_community(curves=dict.fromkeys(["baker meter", "farm meter", "school meter"], flat))
    assert figures_of(draft(community, first, first.replace(day=last)))["School"].grid_import_kwh == hours


def test_registers_are_never_cancelled_against_each_other():
    community = metered_community(
        curves={"in": hourly([2]), "out": hourly([1.5])},
        microgrids=with_baker(meter_net=None, meter_import="in", meter_export="out"),
    )
    for baker, *_ in stored.figures_by_rule(draft(community)).values():
        assert baker.grid_import_kwh + baker.community_import_kwh == 96
        assert baker.grid_export_kwh + baker.community_export_kwh == 72
        assert baker.alone == 96 * Decimal("0.30") - 72 * Decimal("0.08")


def test_a_finer_meter_keeps_its_import_and_export_apart_within_a_slot():
    settlement = draft(metered_community(curves={"baker meter": daily_curve([4, -4] * 48, days=7)}))
    baker = figures_of(settlement)[BAKER]
    assert next(stored.metered_days(settlement))[0].day.step_minutes == 60
    assert baker.grid_import_kwh + baker.community_import_kwh == 96
    assert baker.grid_export_kwh + baker.community_export_kwh == 96


def test_days_are_settled_at_the_step_of_most_meters_not_that_of_the_plans():
    quarters = {
        "baker meter": daily_curve([4, 0] * 48, days=7),
        "farm meter": daily_curve([0, -4] * 48, days=7),
    }
    figures = figures_of(draft(metered_community(curves=quarters)))
    assert figures[BAKER].community_import_kwh == 0
    assert figures["School"].community_import_kwh == 24


def test_a_missing_reading_stops_it_with_the_member_and_the_times():
    community = metered_community(curves={"baker meter": with_gap(hourly([2]), 14, 15, 23, 24)})
    with pytest.raises(MissingReadingsError) as refusal:
        draft(community)
    assert refusal.value.sentences == (
        f"{BAKER} has no reading from {DATE} 14:00 to 16:00, from {DATE} 23:00 to {LAST} 01:00",
    )
    assert not Settlement.objects.exists()


@pytest.mark.parametrize("kind", [ESTIMATED, FORECAST])
def test_only_a_measured_value_is_a_reading(kind):
    community = metered_community(curves={"baker meter": with_gap(hourly([2]), 0, 1, 2)})
    add_readings(community, "baker meter", hourly([9]), kind)
    with pytest.raises(MissingReadingsError):
        draft(community)
    baker = figures_of(draft(community, estimate=True))[BAKER]
    assert baker.estimated_hours == 3
    assert baker.grid_import_kwh == (48 + 3 * 7 if kind == ESTIMATED else 48)


def test_a_meter_that_never_read_cannot_be_estimated():
    community = metered_community(curves={"baker meter": hourly([2], DATE - dt.timedelta(90), days=1)})
    with pytest.raises(InputError, match="none on similar days to estimate from"):
        draft(community, estimate=True)


def test_all_problems_are_reported_together():
    community = metered_community(
        curves={"spot": hourly([0.3], days=1), "farm meter": hourly([1e9])},
        tariff={"buy": "spot", "sell": 0},
        microgrids=with_baker(meter_net=None),
    )
    with pytest.raises(InputError) as refusal:
        draft(community)
    no_meter, no_price, too_large, _ = refusal.value.sentences
    assert "no meter series is set for Baker" in no_meter
    assert f"'spot' (the buy price of the community) has no value on {LAST}" in no_price
    assert "Farm (The farm) has an impossibly large reading" in too_large


def test_days_in_a_row_that_lack_a_price_are_one_problem():
    spot = hourly([0.3], LAST, days=1)
    community = metered_community(curves={"spot": spot}, tariff={"buy": "spot", "sell": 0})
    with pytest.raises(InputError) as refusal:
        draft(community, DATE, DATE + dt.timedelta(6))
    assert [problem.partition("has no value ")[2] for problem in refusal.value.sentences] == [
        "on 2025-06-10 from 00:00 to 24:00",
        "on the days 2025-06-12 to 2025-06-16 from 00:00 to 24:00",
    ]


def test_a_negative_register_is_refused():
    community = metered_community(microgrids=with_baker(meter_net=None, meter_export="farm meter"))
    with pytest.raises(InputError, match=f"negative export reading from {DATE} 06:00 to 18:00"):
        draft(community)


@pytest.mark.parametrize(
    ("first", "last", "words"),
    [
        (LAST, DATE, "is before the first"),
        (DATE - dt.timedelta(732), DATE, "733 days, and one settlement takes at most 732"),
        (DATE, LAST + dt.timedelta(1), "isn't over yet"),
        (dt.date(1, 1, 1), dt.date(1, 1, 2), "the years must be between"),
    ],
)
def test_an_impossible_period_is_refused(first, last, words):
    community = metered_community()
    with time_machine.travel(Day(LAST, "Europe/Berlin", 60).end), pytest.raises(InputError, match=words):
        draft(community, first, last)


def test_too_many_microgrids_for_the_days_are_refused(monkeypatch):
    monkeypatch.setattr(checking, "MOST_MICROGRID_DAYS", 5)
    with pytest.raises(InputError, match="with 3 microgrids, one settlement takes at most 1 day"):
        draft(metered_community())


def test_a_double_click_makes_one_draft():
    community = metered_community()
    assert start_settlement(community, DATE, LAST, key="a") == start_settlement(
        community, DATE, LAST, key="a"
    )
    assert start_settlement(community, DATE, DATE, key="a").last_day == DATE


def test_a_step_that_two_workers_run_saves_its_days_once():
    settlement = start_settlement(metered_community(), DATE, LAST)
    step = settlement.job.steps.earliest("stage")
    late = StepLease(step)
    work_off()
    with pytest.raises(Superseded):
        starting.settle_days(late, **step.arguments)
    assert SettledDay.objects.count() == 2
    assert figures_of(finished(settlement))[BAKER].due == Decimal("8.64")


def test_readings_that_change_between_steps_leave_a_draft_that_is_out_of_date(monkeypatch):
    monkeypatch.setattr(starting, "_MOST_DAYS_PER_STEP", 1)
    community = metered_community()
    settlement = start_settlement(community, DATE, LAST)
    monkeypatch.setattr("community.jobs.lease.RENEW_SECONDS", 3600)
    take_step("one worker")
    assert Step.objects.count() == 2
    add_readings(community, "baker meter", hourly([3]))
    assert changes_in(finished(settlement)) == [f"The readings of {DATE} changed."]
