from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from django.db import connection

from microgrids.series.curve import Curve
from microgrids.series_store.layers import read_curves, store_changes
from tests.building import make_community


@pytest.mark.django_db(transaction=True)
def test_writers_that_send_the_same_readings_at_once_store_each_once_and_lose_none():
    community = make_community(curves={})

    def push_all(_):
        for hour in range(20):
            curve = Curve(3_600_000 * np.array([hour, hour + 1]), np.array([float(hour)]))
            store_changes(community, {"load": {"measured": curve}}, source="meter")
        connection.close()

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(push_all, range(3)))
    assert community.imports.count() == 20
    assert read_curves(community, ["load"])["load"].values.tolist() == list(range(20))
