import datetime as dt
import random
from unittest import mock

import numpy as np
import pytest

from microgrids.models import SeriesBlock
from microgrids.series.curve import Curve, overlay
from microgrids.series.difference import Difference, difference
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.series_store import compaction
from microgrids.series_store.coverage import STRONGEST_FIRST, coverage_ms
from microgrids.series_store.layers import read_curves, read_layers, store_changes, store_layers, undo_import
from solver.day import from_epoch_ms
from solver.errors import InputError
from tests.building import make_community

pytestmark = pytest.mark.django_db
HOUR = 3_600_000
START = 1_750_000_000_000 // HOUR * HOUR


@pytest.fixture
def community():
    return make_community(curves={})


def hours(values, first=0, step=HOUR):
    return Curve(START + first * HOUR + step * np.arange(len(values) + 1), np.array(values, dtype=float))


def put(community, curve, kind=MEASURED, name="load", store=store_layers):
    return store(community, {name: {kind: curve}}, source="test")


def stored(community, count, name="load"):
    values = read_curves(community, [name])[name].at(START + HOUR * np.arange(count))
    return [None if np.isnan(value) else value for value in values.tolist()]


def test_values_and_uneven_times_come_back_to_the_bit(community):
    chance = np.random.default_rng(1)
    curve = Curve(START + np.cumsum(chance.integers(1, HOUR, 3001)), chance.normal(size=3000))
    curve.values[1000:2100] = np.nan
    put(community, curve)
    back = read_curves(community, ["load"])["load"]
    assert all(map(np.array_equal, back.intervals(), curve.intervals()))


def test_a_later_import_covers_an_earlier_one_except_in_its_gaps_until_it_is_undone(community):
    put(community, hours([1, 1, 1]))
    later = put(community, hours([2, np.nan, 2, 2]))
    assert stored(community, 5) == [2, 1, 2, 2, None]
    undo_import(later)
    undo_import(later)
    assert stored(community, 5) == [1, 1, 1, None, None]
    assert community.imports.get(pk=later.pk).undone_at


def test_measured_beats_estimated_beats_forecast_whichever_came_last(community):
    put(community, hours([1]))
    put(community, hours([2, 2]), ESTIMATED)
    put(community, hours([3, 3, 3]), FORECAST)
    assert stored(community, 3) == [1, 2, 3]


def test_a_span_is_cut_exactly(community):
    put(community, hours([1, 2, 3]))
    start = from_epoch_ms(START + HOUR // 2)
    curve = read_layers(community, ["load"], (start, start + dt.timedelta(hours=3)))["load"][MEASURED]
    assert ((curve.edges_ms - START) / HOUR).tolist() == [0.5, 1, 2, 3, 3.5]
    assert np.array_equal(curve.values, [1, 2, 3, np.nan], equal_nan=True)


def test_communities_keep_their_series_of_one_name_apart(community):
    put(make_community(curves={}, name="Other"), hours([7]))
    assert stored(community, 1) == [None]


def test_an_import_that_fails_leaves_nothing(community):
    layers = {"fine": {MEASURED: hours([1])}, "x" * 301: {MEASURED: hours([1])}}
    with pytest.raises(InputError, match="at most 300"):
        store_layers(community, layers, source="test")
    assert not community.imports.exists()
    assert not community.series.filter(name="fine").exists()


def test_storing_what_is_there_records_nothing(community):
    assert put(community, hours([1, 2, 3]), store=store_changes)
    assert put(community, hours([2, np.nan], first=1), store=store_changes) is None
    assert put(community, Curve.empty(), store=store_changes) is None
    assert put(community, hours([2], first=1), FORECAST, store=store_changes)
    assert put(community, hours([2.001], first=1), store=store_changes)
    assert community.imports.count() == 3


def test_values_that_two_imports_share_outlast_the_undoing_of_the_first(community):
    first = put(community, hours([1, 2]), store=store_changes)
    put(community, hours([2, 3], first=1), store=store_changes)
    undo_import(first)
    assert stored(community, 3) == [None, 2, 3]


def test_a_difference_counts_the_new_curves_own_intervals():
    old = hours([1, 1, 2, 3, 4, np.nan], step=HOUR // 2)
    assert difference(old, hours([1, 2, 4, 5, np.nan])) == Difference(
        added=2, changed=1, same=1, changed_ms=(START + 3 * HOUR // 2, START + 2 * HOUR)
    )


def test_reading_needs_few_blocks_after_many_small_imports(community):
    for hour in range(100):
        put(community, hours([hour], first=hour))
    assert stored(community, 100) == list(range(100))
    assert compaction.unfolded().count() == 1 + 100 % compaction.IMPORTS_PER_FOLD
    assert SeriesBlock.objects.exclude(arrival=None).count() == 100


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_imports_and_undos_reads_as_the_imports_left_laid_over_each_other(community, seed):
    chance, left = random.Random(seed), {}
    moments = START + HOUR // 4 * np.arange(400)
    with (
        mock.patch.object(compaction, "IMPORTS_PER_FOLD", 3),
        mock.patch("microgrids.series.blocks.VALUES_PER_BLOCK", 5),
    ):
        for turn in range(50):
            if left and chance.random() < 0.35:
                undo_import(arrival := chance.choice(list(left)))
                del left[arrival]
            else:
                values = [chance.choice([turn, turn, np.nan]) for _ in range(chance.randrange(1, 20))]
                curve = hours(values, chance.randrange(40), chance.choice([HOUR // 4, HOUR, 3 * HOUR]))
                left[put(community, curve)] = curve
            read = read_curves(community, ["load"])["load"]
            assert np.array_equal(read.at(moments), overlay(list(left.values())).at(moments), equal_nan=True)


def test_coverage_is_the_time_for_which_each_kind_is_the_best_known(community):
    chance = random.Random(4)
    names = ["a", "b", "empty"]
    put(community, Curve.empty(), name="empty")
    for _ in range(30):
        values = [chance.choice([1, 1, np.nan]) for _ in range(chance.randrange(1, 12))]
        kind, name = chance.choice(STRONGEST_FIRST), chance.choice(names[:2])
        put(community, hours(values, chance.randrange(-8, 60)), kind, name)
    ids = [community.series.get(name=name).pk for name in names]
    found = coverage_ms(community, ids, START + HOUR * np.arange(0, 61, 6))
    layers = read_layers(community)
    for row, name in enumerate(names):
        free = np.ones(60, dtype=bool)
        for rank, kind in enumerate(STRONGEST_FIRST):
            known = ~np.isnan(layers.get(name, {}).get(kind, Curve.empty()).at(START + HOUR * np.arange(60)))
            assert (found[rank, row] / HOUR).tolist() == (known & free).reshape(10, 6).sum(axis=1).tolist()
            free &= ~known
