from math import nan

import pytest

from tests.microgrids.readers.reading import hourly, read


@pytest.mark.parametrize(
    ("head", "readings", "powers_kw"),
    [
        ("kWh", [5000, 5001, 5003, 5003, 5006], [1, 2, 0, 3]),
        ("Zählerstand (Wh)", [0, 1000, 3000], [1, 2]),
        ("kWh", [5000, 5001, "", 5005, 5006], [1, 2, 1]),
        ("kWh", [5000, 5001, 0, 5005, 5006], [1, 2, 1]),
        ("kWh", [5000, 5001, 5003, 5004, 1.5, 2.5], [1, 2, 1, 1.5, 1]),
        ("kWh", [5000, 5001, 5003, 5004, 900, 901], [1, 2, 1, nan, 1]),
        ("counter (kWh)", [1, 2, 4, 5, 0, 1], [1, 2, 1, nan, 1]),
    ],
    ids=["plain", "named", "missed reading", "dip", "reset", "new meter", "reset at the reading"],
)
def test_a_counter_gives_the_power_between_its_readings(head, readings, powers_kw):
    column = read(hourly(head, readings)).columns[0]
    assert column.is_counter
    assert column.curve.values == pytest.approx(powers_kw, nan_ok=True)


@pytest.mark.parametrize("energies", [[1, 2, 3, 4], [0.5] * 30, [0] * 30, [200, 210, 205, 220, 190, 200]])
def test_energy_that_happens_to_rise_is_no_counter(energies):
    assert read(hourly("kWh", energies)).columns[0].curve.values.tolist() == energies


def test_the_option_overrules_the_guess():
    assert not read(hourly("kWh", [5000, 5001, 5003]), energy="interval").columns[0].is_counter


def test_a_reset_is_noted():
    assert "04:00" in str(read(hourly("kWh", [5000, 5001, 5003, 5004, 1, 2])).notes[0])
