import datetime as dt
from unittest import mock
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from microgrids.series.curve import Curve
from microgrids.series.gaps import estimates
from microgrids.series.kinds import ESTIMATED, MEASURED
from microgrids.series_store.filling import fill_gaps
from microgrids.series_store.layers import read_curves, read_layers, store_layers, undo_import
from solver.day import Day, dates_between, from_epoch_ms
from tests.building import make_community

BERLIN = ZoneInfo("Europe/Berlin")


def day(date):
    return Day(dt.date.fromisoformat(date), "Europe/Berlin", 15)


def measured(first, last, value, without=()):
    """`value` takes a slot's local start."""
    days = [day(str(date)) for date in dates_between(day(first).date, day(last).date)]
    values = [np.nan if str(d.date) in without else value(start) for d in days for start in d.local_starts]
    return Curve(np.unique(np.concatenate([d.edges_ms for d in days])), np.array(values, dtype=float))


def estimated(curve, date):
    edges_ms = day(date).edges_ms
    return estimates(curve, edges_ms[0], edges_ms[-1], BERLIN).means(edges_ms)


def test_a_gap_of_up_to_an_hour_gets_a_straight_line_and_nothing_else_gets_a_value():
    curve = measured("2025-06-10", "2025-06-10", lambda start: 1 if start.hour < 12 else 6)
    curve.values[44:48] = np.nan
    found = estimated(curve, "2025-06-10")
    assert found[44:48].tolist() == pytest.approx([2, 3, 4, 5])
    assert np.isnan(np.delete(found, range(44, 48))).all()


def test_a_missing_monday_is_the_mean_of_the_four_nearest_weekdays():
    curve = measured("2025-06-01", "2025-06-30", lambda start: start.day**2, without=["2025-06-16"])
    assert estimated(curve, "2025-06-16") == pytest.approx(np.mean([17**2, 18**2, 13**2, 19**2]))


@pytest.mark.parametrize("date", ["2025-03-30", "2025-03-31", "2025-10-26", "2025-10-24"])
def test_estimates_follow_the_wall_clock_across_its_changes(date):
    first, last = (str(day(date).date + dt.timedelta(days)) for days in (-20, 20))
    curve = measured(first, last, lambda start: start.hour, without=[date])
    assert estimated(curve, date) == pytest.approx([start.hour for start in day(date).local_starts], abs=1e-6)


def test_a_gap_far_from_any_measurement_stays_a_gap():
    curve = measured("2025-06-02", "2025-06-06", lambda start: 1)
    assert np.isnan(estimated(curve, "2025-08-01")).all()
    assert np.isnan(estimated(curve, "2025-06-07")).all()
    assert np.isnan(estimated(Curve.empty(), "2025-06-07")).all()


@pytest.mark.django_db
def test_filled_values_are_marked_give_way_to_readings_and_can_be_undone():
    community = make_community(
        curves={"sun": measured("2025-06-09", "2025-06-13", lambda _: 2, ["2025-06-11"])}
    )
    gap = day("2025-06-11")
    arrival = fill_gaps(community, ["sun", "spot"], (gap.start, gap.end))
    assert read_layers(community)["sun"][ESTIMATED].intervals()[2].tolist() == [2] * 96
    assert fill_gaps(community, ["sun"], (gap.start, gap.end)) is None
    store_layers(community, {"sun": {MEASURED: Curve(gap.edges_ms[:2], np.array([9.0]))}}, source="late")
    assert read_curves(community, ["sun"])["sun"].means(gap.edges_ms)[:2].tolist() == [9, 2]
    undo_import(arrival)
    assert ESTIMATED not in read_layers(community)["sun"]


@pytest.mark.django_db
def test_filling_keeps_earlier_estimates_and_leaves_the_future_alone():
    community = make_community(curves={"sun": measured("2025-06-09", "2025-06-10", lambda _: 2)})
    gap = day("2025-06-11")
    store_layers(community, {"sun": {ESTIMATED: Curve(gap.edges_ms[:2], np.array([9.0]))}}, source="earlier")
    with mock.patch("django.utils.timezone.now", return_value=from_epoch_ms(gap.edges_ms[5])):
        fill_gaps(community, ["sun"], (gap.start, gap.end))
    assert read_layers(community)["sun"][ESTIMATED].intervals()[2].tolist() == [9, 2, 2, 2]
