import pytest

from microgrids.readers.units import parse_unit, split_head
from solver.errors import InputError
from tests.microgrids.readers.reading import hourly, read

WEATHER = "time,load,ghi_w_m2,temperature_c\n2025-06-13T10:00Z,1,500,-3.5\n2025-06-13T10:30Z,2,600,4\n"


@pytest.mark.parametrize(("quantity", "values"), [("irradiance", [500, 600]), ("temperature", [-3.5, 4])])
def test_a_weather_file_needs_no_options(quantity, values):
    (column,) = read(WEATHER, "one", quantity=quantity).columns
    assert (column.quantity, column.curve.values.tolist()) == (quantity, values)


@pytest.mark.parametrize(
    ("head", "quantity", "value"),
    [
        ("Außentemperatur (°C)", "temperature", 50),
        ("outside ℃", "temperature", 50),
        ("Temp [C]", "temperature", 50),
        ("air_degC", "temperature", 50),
        ("temperature_f", "temperature", 10),
        ("Temperature (K)", "temperature", -223.15),
        ("GHI [W/m²]", "irradiance", 50),
        ("Globalstrahlung in W/m2", "irradiance", 50),
        ("ghi (kWh/m2)", "irradiance", 50_000),
    ],
)
def test_weather_is_converted_to_celsius_and_watts_per_square_metre(head, quantity, value):
    (column,) = read(hourly(head, [50, 50])).columns
    assert (column.quantity, column.curve.values[0]) == (quantity, pytest.approx(value))


@pytest.mark.parametrize("head", ["Flat C", "Block (F)", "temperature basic", "Temple K", "Shop m2"])
def test_a_name_is_no_weather(head):
    assert split_head(head) == (head, None)


def test_weather_is_never_taken_for_power():
    with pytest.raises(InputError, match="No column holds power"):
        read(hourly("temperature_c", [1, 2]), "one", quantity="power")


@pytest.mark.parametrize(
    ("unit", "currency"),
    [("SEK/MWh", "SEK"), ("€/kWh", "EUR"), ("p/kWh", "GBP"), ("Rp./kWh", "CHF"), ("BGN / MWh", "BGN")]
    + [(unit, None) for unit in ("ct/kWh", "$/MWh", "kr/kWh", "öre/kWh", "per MWh")],
)
def test_a_price_unit_names_its_currency_only_where_there_is_no_doubt(unit, currency):
    assert parse_unit(unit).currency == currency
