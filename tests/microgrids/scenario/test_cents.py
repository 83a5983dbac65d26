import pytest

from microgrids.scenario.files import read_scenario
from solver.errors import InputError

HEAD = "name: Street\ntime_zone: UTC\ncurrency: EUR\nstep_minutes: 60\nseries: [{name: 5c}]\n"


@pytest.fixture
def buy_price(tmp_path):
    def buy_price(text):
        path = tmp_path / "street.yaml"
        path.write_text(f"{HEAD}tariff:\n  sell: 0\n  buy: {text}\n")
        return read_scenario(path)[0].tariff[0].buy

    return buy_price


@pytest.mark.parametrize(
    "text", ["32 ct", "{price: 32 ct}", "{markup: 32ct/kWh}", "32p", "0.32/kWh", "32,0 Cent"]
)
def test_a_price_in_cents_is_read(buy_price, text):
    assert buy_price(text).add == 0.32


def test_so_is_a_periods_price_but_not_the_name_of_a_series(buy_price):
    assert buy_price("{price: 1, periods: [{price: 20.9 ct, windows: 0-6}]}").periods[0].price == 0.209
    assert buy_price("5c").series == "5c"


@pytest.mark.parametrize("key", ["price", "markup", "add"])
def test_a_problem_names_the_key_as_it_was_written(buy_price, key):
    with pytest.raises(InputError, match=f"line 8: tariff, buy, {key}: must be a number, not '32 dimes'"):
        buy_price(f"{{{key}: 32 dimes}}")
