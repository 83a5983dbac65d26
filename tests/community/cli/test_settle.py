import csv
import datetime as dt
import math
import random
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest
import time_machine
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from community.cli.main import main
from solver.billing.rules import COMPUTED_RULES
from tests.outside import ROOT

DATE, ZONE = dt.date(2025, 6, 10), ZoneInfo("Europe/Berlin")
SCENARIO = {
    "name": "Mill Lane",
    "time_zone": ZONE.key,
    "currency": "EUR",
    "step_minutes": 60,
    "loss_factor": 0.1,
    "tariff": {"buy": 0.3, "sell": 0.08},
    "sharing_fee": 0.02,
    "microgrids": [{"name": "Baker", "location": [0, 0]}, {"name": "Farm", "location": [1, 0]}],
}
METERS = {"Baker": [0.9] * 24, "Farm": [-2] * 12 + [0] * 12}


def table(columns, first=DATE, minutes=60):
    start = dt.datetime.combine(first, dt.time(), ZONE).astimezone(dt.UTC)
    rows = enumerate(zip(*columns.values(), strict=True))
    times = ((start + dt.timedelta(minutes=minutes * at), row) for at, row in rows)
    return [["time", *columns], *([time.astimezone(ZONE).isoformat(), *row] for time, row in times)]


def words_for(folder, meters=None, *flags, days=(DATE, DATE), **changes):
    (folder / "scenario.yaml").write_text(yaml.safe_dump(SCENARIO | changes))
    if isinstance(meters, bytes):
        (folder / "meters.csv").write_bytes(meters)
    else:
        with (folder / "meters.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(meters or table(METERS))
    ends = [f"{flag}={day}" for flag, day in zip(["--from", "--to"], days, strict=False) if day]
    files = [str(folder / "scenario.yaml"), f"--meters={folder / 'meters.csv'}", f"--out={folder / 'out'}"]
    return ["settle", *files, *ends, *flags]


def read(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def settle(folder, *arguments, **options):
    with patch("sys.argv", ["commonwatt", *words_for(folder, *arguments, **options)]):
        main()
    return read(folder / "out/statements.csv")


@pytest.fixture
def refusal(tmp_path, capsys):
    def refusal(*arguments, **options):
        with pytest.raises(SystemExit) as stop:
            settle(tmp_path, *arguments, **options)
        assert stop.value.code == 2
        assert not (tmp_path / "out").exists()
        return capsys.readouterr().err

    return refusal


def with_baker(**keys):
    return [SCENARIO["microgrids"][0] | keys, SCENARIO["microgrids"][1]]


@pytest.mark.parametrize(
    ("name", "head", "kwh"),
    [
        ("Block (W)", "Block (W)", 21.6),
        ("Block (W)", "block (w) import", 21.6),
        ("Block (W)", "Block (W) (kWh)", 43.2),
        ("Block", "Block (W)", 0.0216),
        ("Hall kWh", "Hall kWh", 21.6),
        ("Wh", "Wh", 21.6),
        ("Price EUR/MWh", "Price EUR/MWh", 21.6),
    ],
)
def test_no_part_of_a_microgrids_name_is_taken_for_a_unit(tmp_path, name, head, kwh):
    columns = {head: [0.9] * 48, "Farm (Wh)": [500] * 48}
    if head.endswith("import"):
        columns[f"{name} export"] = [0] * 48
    rows = settle(tmp_path, table(columns, minutes=30), microgrids=with_baker(name=name))
    assert {row["microgrid"]: float(row["grid_import_kwh"]) for row in rows} == {name: kwh, "Farm": 24}


def test_it_writes_statements_and_trades_without_the_site(tmp_path):
    script = "import sys; from community.cli.main import main; main(); assert 'django' not in sys.modules"
    subprocess.run(
        [sys.executable, "-c", script, *words_for(tmp_path)], check=True, cwd=ROOT, capture_output=True
    )
    lines = (tmp_path / "out/statements.csv").read_text().splitlines()
    assert [",".join(line.split(",")[:9]) for line in lines] == [
        "microgrid,grid_import_kwh,grid_export_kwh,community_import_kwh,community_export_kwh,alone,grid,community,total",
        "Baker,10.800000,0.000000,10.800000,0.000000,6.48,3.46,1.99,5.45",
        "Farm,0.000000,12.000000,0.000000,12.000000,-1.92,-0.96,-1.99,-2.95",
    ]
    trades = (tmp_path / "out/trades.csv").read_text().splitlines()
    assert trades[:2] == [
        "time,seller,buyer,sent_kwh,received_kwh,payment",
        "2025-06-10T00:00:00+02:00,Farm,Baker,1.000000,0.900000,0.166000",
    ]
    assert len(trades) == 13


def test_other_rules_know_no_losses_and_write_no_trades(tmp_path):
    baker, farm = settle(tmp_path, None, "--rule=pro-rata")
    assert (baker["community"], farm["community_export_kwh"]) == ("1.94", "10.800000")
    assert not (tmp_path / "out/trades.csv").exists()


def test_trades_left_from_another_rule_are_pointed_out(tmp_path, capsys):
    settle(tmp_path)
    settle(tmp_path, None, "--rule=keys")
    assert "trades.csv is left from an earlier command" in capsys.readouterr().err


@pytest.mark.parametrize(("currency", "community"), [("JPY", "2"), ("KWD", "1.992"), ("EUR", "1.99")])
def test_amounts_have_the_currencys_own_decimals(tmp_path, currency, community):
    assert settle(tmp_path, currency=currency)[0]["community"] == community


@pytest.mark.parametrize("minutes", [1, 15, 120])
def test_it_settles_at_the_files_step(tmp_path, minutes):
    rows = 1440 // minutes
    meters = table({"Baker": [2, 0] * (rows // 2), "Farm": [0, -2] * (rows // 2)}, minutes=minutes)
    baker, _ = settle(tmp_path, meters)
    assert (baker["grid_import_kwh"], baker["community"]) == ("24.000000", "0.00")


def test_hours_that_begin_on_the_half_hour_are_not_blended(tmp_path):
    meters = table({"Baker": [2, 0] * 24, "Farm": [0, -2] * 24}, DATE - dt.timedelta(1))
    baker, _ = settle(tmp_path, meters, time_zone="Australia/Adelaide")
    assert (baker["grid_import_kwh"], baker["community"]) == ("24.000000", "0.00")


def test_the_default_is_the_last_calendar_month_with_its_clock_change(tmp_path):
    meters = table({"Baker": [1] * 800, "Farm": [0] * 800}, dt.date(2025, 9, 30))
    with time_machine.travel(dt.datetime(2025, 10, 31, 23, 30, tzinfo=dt.UTC)):
        assert settle(tmp_path, meters, days=())[0]["grid_import_kwh"] == "745.000000"
    assert settle(tmp_path, meters, days=["2025-10-26"])[0]["grid_import_kwh"] == f"{6 * 24 + 1}.000000"


def test_only_the_series_of_the_prices_in_use_are_needed(tmp_path):
    rows = settle(tmp_path, series=["absent.csv"], microgrids=with_baker(load="baker_kw"))
    assert rows[0]["total"] == "5.45"


def test_a_home_that_changes_hands_has_a_row_for_each_holder(tmp_path):
    after = DATE + dt.timedelta(1)
    members = [{"name": "Flat 2", "first_day": after}, {"name": "Flat 1", "last_day": DATE}]
    meters = table({name: kw * 2 for name, kw in METERS.items()})
    rows = settle(tmp_path, meters, days=(DATE, after), microgrids=with_baker(members=members))
    assert [(row["microgrid"], row["member"], row["first_day"], row["community"]) for row in rows] == [
        ("Baker", "Flat 1", "2025-06-10", "1.99"),
        ("Baker", "Flat 2", "2025-06-11", "1.99"),
        ("Farm", "", "2025-06-10", "-3.98"),
    ]


def test_registers_are_read_from_two_columns(tmp_path):
    meters = table({"Baker import": [1] * 24, "Baker export": [0.5] * 24, "Farm": [0] * 24})
    baker, _ = settle(tmp_path, meters)
    assert (baker["grid_import_kwh"], baker["grid_export_kwh"], baker["grid"]) == (
        "24.000000",
        "12.000000",
        "6.24",
    )


def test_a_file_as_a_german_spreadsheet_saves_it_gives_the_same_result(tmp_path):
    rows = [f"10.06.2025 {hour:02}:00;{1000 * METERS['Farm'][hour]};0,9" for hour in reversed(range(24))]
    saved = "\r\n".join(["Zählerstände Juni", "", "Zeit;farm (W);Baker (kWh)", *rows]).encode("cp1252")
    assert settle(tmp_path, saved, "--date-order=dmy") == settle(tmp_path)


def test_files_can_have_a_decimal_comma_and_names_never_become_formulas(tmp_path):
    name = '=1;2. "A"'
    meters = table({name: METERS["Baker"], "Farm": METERS["Farm"]})
    settle(tmp_path, meters, "--decimal-comma", "--detail", microgrids=with_baker(name=name))
    statements, trades, detail = (
        read(tmp_path / f"out/{file}.csv", ";") for file in ("statements", "trades", "detail")
    )
    assert statements[0]["microgrid"] == trades[0]["buyer"] == detail[0]["microgrid"] == f"'{name}"
    assert (statements[1]["total"], trades[0]["payment"], detail[0]["import_kwh"]) == (
        "-2,95",
        "0,166000",
        "0,900000000",
    )


def test_it_warns_of_a_member_who_loses_by_the_community_price(tmp_path, capsys):
    settle(tmp_path, None, "--rule=keys")
    assert capsys.readouterr().err == ""
    settle(tmp_path, None, "--rule=keys", microgrids=with_baker(tariff={"buy": 0.15, "sell": 0}))
    assert "beats the community price: Baker by 0.54 EUR" in capsys.readouterr().err


def test_a_missing_reading_stops_it_unless_an_estimate_is_accepted(tmp_path, refusal, capsys):
    meters = table(METERS | {"Baker": [0.9] * 14 + [""] + [0.9] * 9})
    assert "meters.csv: Baker has no reading from 2025-06-10 14:00 to 15:00" in refusal(meters)
    baker, farm = settle(tmp_path, meters, "--estimate")
    assert (baker["total"], baker["estimated_hours"], farm["estimated_hours"]) == (
        "5.45",
        "1.000000",
        "0.000000",
    )
    assert "estimated, and marked so: Baker (1 h)" in capsys.readouterr().err


def test_a_missing_row_in_the_repeated_hour_is_named_with_its_clock(refusal):
    day = dt.date(2025, 10, 26)
    meters = table({"Baker": [1] * 25, "Farm": [1] * 25}, day)
    del meters[3]
    assert "Farm has no reading from 2025-10-26 02:00 CEST to 02:00 CET" in refusal(meters, days=(day, day))


@pytest.mark.parametrize(
    ("meters", "options", "words"),
    [
        (
            table({"Bakre": [1] * 24, "Farm": [1] * 24}),
            {},
            "no column for the microgrid 'Baker'; did you mean 'Bakre'",
        ),
        (table({"Farm": [1] * 24}), {"microgrids": with_baker(name="FARM")}, "'Farm' fits 'FARM', 'Farm'"),
        (
            None,
            {"days": (DATE, "2025-06-11")},
            "Farm has no reading from 2025-06-11 00:00 to 2025-06-12 00:00",
        ),
        (None, {"days": (DATE, "2025-06-09")}, "is before the first"),
        (None, {"days": ("10.6.2025", DATE)}, "is not a date"),
        (None, {"days": ("9999-12-31",)}, "the years must be between"),
        (None, {"tariff": {"buy": 1, "sell": 0, "valid_until": "2025-06-09"}}, "none is valid on 2025-06-10"),
        (b"", {}, "meters.csv"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(refusal, meters, options, words):
    assert words in refusal(meters, **options)


def exact_costs(rule, microgrids, meters):
    """Each member's grid and community cost over quarter hours, in fractions, with no losses."""
    buy, sell = (
        {one["name"]: Fraction(str(one["tariff"][side])) for one in microgrids} for side in ("buy", "sell")
    )
    shares, fee, price = {one["name"]: one["share"] for one in microgrids}, Fraction("0.02"), Fraction("0.18")
    grid, community = dict.fromkeys(meters, 0), dict.fromkeys(meters, 0)
    for row in zip(*meters.values(), strict=True):
        net = {name: Fraction(str(kw)) / 4 for name, kw in zip(meters, row, strict=True)}
        need, spare = (
            {name: sign * kwh for name, kwh in sorted(net.items()) if sign * kwh > 0} for sign in (1, -1)
        )
        needed, surplus = sum(need.values()), sum(spare.values())
        for seller, buyer in ((seller, buyer) for seller in spare for buyer in need):
            if rule == "pairing":
                sent = min(-net[seller], net[buyer]) * (buy[buyer] - fee > sell[seller])
                price = (buy[buyer] - fee + sell[seller]) / 2
            elif rule == "pro-rata":
                sent = min(needed, surplus) * need[buyer] / needed * spare[seller] / surplus
            else:
                sent = (
                    min(need[buyer], surplus * shares[buyer] / sum(shares.values())) * spare[seller] / surplus
                )
            net[seller], net[buyer] = net[seller] + sent, net[buyer] - sent
            community[buyer], community[seller] = (
                community[buyer] + sent * price,
                community[seller] - sent * price,
            )
            grid[buyer] += fee * sent
        for name, kwh in net.items():
            grid[name] += kwh * (buy if kwh > 0 else sell)[name]
    return grid, community


def in_cents(grid, community):
    floors = {name: math.floor(amount * 100) for name, amount in community.items()}
    raised = sorted(floors, key=lambda name: (floors[name] - community[name] * 100, name))[
        : -sum(floors.values())
    ]
    halves_away = {
        name: int(amount * 100 + Fraction(1 if amount > 0 else -1, 2)) for name, amount in grid.items()
    }
    return {name: (halves_away[name], floors[name] + (name in raised)) for name in grid}


@pytest.mark.parametrize("rule", COMPUTED_RULES)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_random_readings_in_any_order_give_the_cents_of_exact_arithmetic(rule, seed):
    draw = random.Random(seed)
    names = draw.sample(["Baker", "farm", "Zoo", "Ärzte", "School", "10", "9"], draw.randint(2, 6))
    tariffs = [{"buy": draw.choice([0.1, 0.3, 0.35]), "sell": draw.choice([0.05, 0.08])} for _ in names]
    microgrids = [
        {"name": name, "location": [0, 0], "share": draw.randint(1, 3), "tariff": tariff}
        for name, tariff in zip(names, tariffs, strict=True)
    ]
    # Few and round values make halves and ties common.
    meters = {
        name: [draw.choice([-3, -1, -0.2, 0, 0.2, 1, 2]) for _ in range(96)] for name in sorted(names)[::-1]
    }
    header, *rows = table(meters, minutes=15)
    draw.shuffle(rows)
    with tempfile.TemporaryDirectory() as folder:
        found = settle(Path(folder), [header, *rows], f"--rule={rule}", microgrids=microgrids)
    cents = {
        row["microgrid"]: [Fraction(row[name]) * 100 for name in ("grid", "community", "total")]
        for row in found
    }
    expected = in_cents(*exact_costs(rule, microgrids, meters))
    assert cents == {name: [*parts, sum(parts)] for name, parts in expected.items()}
    assert list(cents) == sorted(names)
