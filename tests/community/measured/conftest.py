import pytest

from tests.building import daily_curve, make_community
from tests.community.people import DAY, clock  # noqa: F401

# By quarters of the day. The roof makes 4 kW from 06:00 to 18:00, and its home uses 1 kW throughout.
READINGS = {"sun": [0, 4, 4, 0], "roof": [1, -3, -3, 1], "flat": [2, 2, 1, 2]}
HOMES = [
    {"name": "Roof", "location": [0, 0], "pv": "sun", "load": 1, "meter_net": "roof", "import_limit_kw": 4},
    {"name": "Flat", "location": [0, 0], "load": 2, "meter_net": "flat"},
]


@pytest.fixture
def community(db, clock):  # noqa: F811
    """Two homes with two days of readings, on the day after those."""
    clock.shift(2 * DAY)
    curves = {name: daily_curve(values, days=2) for name, values in READINGS.items()}
    return make_community(curves=curves, tariff={"buy": 0.3, "sell": 0.1}, microgrids=HOMES)
