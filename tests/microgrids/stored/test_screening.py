import datetime as dt

import numpy as np
import pytest

from microgrids.models import Series
from microgrids.plausibility.expectations import judge
from microgrids.plausibility.power import PowerExpectation
from microgrids.series.curve import Curve
from microgrids.series_store.accepted import ask_for_acceptance, with_acceptance
from microgrids.series_store.layers import read_curves, store_layers, undo_import
from microgrids.stored.screening import accept, mend, store_screened
from solver.day import epoch_ms
from solver.errors import InputError
from tests.building import make_community

START_MS = epoch_ms(dt.datetime(2025, 3, 3, tzinfo=dt.UTC))
SPOT = np.array([0.07, 0.12, 0.02] * 8)


@pytest.fixture
def community(db):
    return make_community()


def hours(values, first=0):
    return Curve(START_MS + (first + np.arange(len(values) + 1)) * 3_600_000, np.array(values, dtype=float))


def send(community, values, first=0, quantity="power", **more):
    layers = {"new": {"measured": hours(values, first)}}
    return store_screened(community, layers, source="Test", quantities={"new": quantity}, **more)


def stored(community):
    return read_curves(community, ["new"])["new"].intervals()[2].tolist()


def test_a_wild_value_waits_until_it_is_accepted_and_then_passes(community):
    (held,) = send(community, [1, 9000, 2]).held
    assert stored(community) == [1, 2]
    arrival = accept(held, None)
    assert stored(community) == [1, 9000, 2]
    assert not send(community, [1, 9000, 2]).objections
    assert not community.held_values.exists()
    undo_import(arrival)
    assert send(community, [1, 9000, 2]).objections


def test_one_sources_held_values_gather_in_a_row_until_sound_ones_replace_them(community):
    send(community, [1, 9000, 2])
    assert send(community, [1, 9000, 2]).arrival is None
    send(community, [8000], first=5)
    assert community.held_values.get().curve().intervals()[2].tolist() == [9000, 8000]
    send(community, [3], first=1)
    assert community.held_values.get().curve().intervals()[2].tolist() == [8000]
    send(community, [3], first=5)
    assert not community.held_values.exists()


def test_prices_per_mwh_are_held_whole_and_can_be_mended(community):
    screened = send(community, 1000 * SPOT, quantity="price")
    assert (screened.arrival, stored(community)) == (None, [])
    with pytest.raises(InputError, match="usual price is 7 EUR"):
        mend(community.held_values.get(), hours(100 * SPOT), None)
    assert community.held_values.get().curve().values[0] == 70
    mend(community.held_values.get(), hours(SPOT), None)
    assert (stored(community), community.held_values.count()) == (SPOT.tolist(), 0)


def test_the_judge_is_told_of_limits_and_of_a_tariffs_scale(community):
    series = Series.objects.create(community=community, name="new")
    first = community.microgrids.filter(pk=community.microgrids.first().pk)
    first.update(meter_net=series, import_limit_kw=11)
    assert "the import limit of 11 kW" in str(send(community, [45] * 5).objections[0])
    first.update(meter_net=None)
    community.tariffs.update(buy_series=series, buy_scale=0.001)
    assert not send(community, 1000 * SPOT).objections


def test_a_stored_reading_stops_nothing_once_it_is_accepted(community):
    curve = hours([1, 9000, 2])
    store_layers(community, {"new": {"measured": curve}}, source="Scenario")
    verdict = judge(curve, PowerExpectation(), community.zone)
    ask_for_acceptance(community, "new", with_acceptance(community, "new", verdict))
    accept(community.held_values.get(is_stored=True), None)
    eased = with_acceptance(community, "new", verdict)
    assert (len(eased.objections), len(eased.warnings)) == (0, 1)
