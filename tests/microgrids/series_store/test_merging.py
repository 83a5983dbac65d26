import datetime as dt
import random
from unittest import mock

import numpy as np
import pytest
from django.utils import timezone

from microgrids.models import SeriesBlock
from microgrids.series.curve import Curve, overlay
from microgrids.series_store import compaction
from microgrids.series_store.layers import read_around, read_curves, store_layers, undo_import
from microgrids.series_store.merging import merge_old_pushes
from tests.building import make_community

START, HOUR = 1_750_000_000_000, 3_600_000
MOMENTS = START + HOUR // 2 * np.arange(200)


@pytest.fixture
def community(db):
    return make_community()


def hours(values, first=0, step=HOUR):
    return Curve(START + first * HOUR + step * np.arange(len(values) + 1), np.array(values, dtype=float))


def put(community, curve, days_ago=3, source="API: a"):
    facts = {"pushes": int(source.startswith("API")), "created_at": timezone.now() - dt.timedelta(days_ago)}
    return store_layers(community, {"meter": {"measured": curve}}, source=source, **facts)


def read(community):
    return read_curves(community, ["meter"])["meter"].at(MOMENTS)


def test_old_pushes_become_an_import_a_day_and_then_one_a_month_that_is_stored_once(community):
    # The 10th and the 11th of a month that is long over.
    long_ago = (community.today() - (community.today() - dt.timedelta(70)).replace(day=10)).days
    for hour, days_ago in enumerate([long_ago] * 20 + [long_ago - 1] * 20 + [3] * 20 + [0] * 2):
        put(community, hours([hour], hour), days_ago)
    before = read(community)
    assert sum(merge_old_pushes(community)) == 58
    assert list(community.imports.filter(pushes__gt=0).values_list("pushes", flat=True)) == [1, 1, 20, 40]
    assert np.array_equal(read(community), before, equal_nan=True)
    assert SeriesBlock.objects.filter(series__name="meter", start_ms__lt=START + 60 * HOUR).count() == 2
    assert sum(merge_old_pushes(community)) == 0


@pytest.mark.parametrize("seed", range(4))
def test_merging_changes_no_value_whatever_is_imported_or_undone_around_it(community, seed):
    chance, curves, uploads = random.Random(seed), {}, []
    with (
        mock.patch.object(compaction, "IMPORTS_PER_FOLD", 4),
        mock.patch("microgrids.series.blocks.VALUES_PER_BLOCK", 5),
    ):
        for turn in range(45):
            if uploads and chance.random() < 0.12:
                undo_import(arrival := uploads.pop(chance.randrange(len(uploads))))
                del curves[arrival.pk]
            elif chance.random() < 0.2:
                sum(merge_old_pushes(community))
            else:
                values = [chance.choice([turn, turn, np.nan]) for _ in range(chance.randrange(1, 9))]
                curve = hours(values, chance.randrange(50), chance.choice([HOUR // 2, HOUR, 2 * HOUR]))
                source = chance.choice(["API: a", "API: a", "API: b", "upload"])
                arrival = put(community, curve, source=source)
                curves[arrival.pk] = curve
                uploads += [arrival] * (source == "upload")
            assert np.array_equal(read(community), overlay([*curves.values()]).at(MOMENTS), equal_nan=True)


def test_values_years_apart_touch_nothing_between_them(community):
    year = 365 * 24
    put(community, hours([7], year))
    ends = overlay([hours([1]), hours([2], 2 * year)])
    assert read_around(community, {"meter": {"measured": ends}}) == {}
    for _ in range(compaction.IMPORTS_PER_FOLD):
        put(community, ends)
    assert (
        max(block.end_ms - block.start_ms for block in SeriesBlock.objects.filter(series__name="meter"))
        == HOUR
    )
