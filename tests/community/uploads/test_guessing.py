import datetime as dt

import numpy as np
import pytest

from community.uploads.directory import Directory
from community.uploads.models import FoundColumn
from community.uploads.preview.destinations import Destination
from community.uploads.preview.matching import Matcher
from community.uploads.preview.plausibility import ColumnJudge
from microgrids.models import Community, Microgrid
from microgrids.series.curve import Curve
from tests.building import daily_curve, make_community

pytestmark = pytest.mark.django_db
BATTERY = {"name": "big battery", "capacity_kwh": 5, "charge_kw": 2, "soc_initial": 0.5}
HOMES = [
    {"name": "Flat 1", "meter_number": "0054 1400 017"},
    {"name": "Flat 10", "batteries": [BATTERY]},
    {"name": "Flat 10 B"},
    {"name": "Solar Farm", "load": "Solar Farm load", "pv": {"series": "Solar Farm PV", "scale": 5}},
    {"name": "Bäckerei", "load": "Bäckerei"},
    {"name": "1"},
    {"name": "Twin A", "meter_number": "77777"},
    {"name": "Twin B", "meter_number": "77777"},
]
# A column's name, what else is known of it, and where it goes.
GUESSES = [
    ("flat_1_load_kw", {}, ("load", "Flat 1")),
    ("Flat 10 PV (W)", {}, ("pv", "Flat 10")),
    ("PV export Flat 10 B", {}, ("meter_export", "Flat 10 B")),
    ("Flat 1 C load", {}, ("load", "")),
    ("Flat 11 load", {}, ("load", "")),
    ("Flat 1 to Flat 10", {}, ("", "")),
    ("Solar Farm load (kWh)", {}, ("load", "Solar Farm")),
    ("Solar Farm PV", {}, ("series", "Solar Farm PV")),
    ("Solar Farm", {}, ("", "Solar Farm")),
    ("BACKEREI Netzbezug", {}, ("meter_import", "Bäckerei")),
    ("Bäckerei", {}, ("", "Bäckerei")),
    ("Flat 10 big battery", {}, ("device", "Flat 10 / big battery")),
    ("1 load", {}, ("load", "1")),
    ("1.8.0", {}, ("meter_import", "")),
    ("Afname", {"meter": "541400017", "direction": "import"}, ("meter_import", "Flat 1")),
    ("541400017 net", {}, ("meter_net", "Flat 1")),
    ("net", {"meter": "77777"}, ("meter_net", "")),
    ("value", {"file": "export_541400017_2025.csv"}, ("", "Flat 1")),
    ("value", {"file": "Flat 10 solar 2025-06.csv"}, ("pv", "Flat 10")),
    ("value", {"file": "Flat 10 (1).csv"}, ("", "Flat 10")),
    ("value", {"file": "Flat 10 06-2025.csv"}, ("", "Flat 10")),
    ("load", {"file": "Flat 10.csv", "meter": "123456"}, ("load", "Flat 10")),
    ("load", {"file": "Flat 1.csv", "meter": "123456"}, ("load", "Flat 1")),
    ("Consumption (kWh)", {"file": "Flat 1.csv", "format": "Octopus Energy consumption"}, ("", "Flat 1")),
    ("P", {"format": "PVGIS hourly series"}, ("pv", "")),
    ("sun", {"quantity": ""}, ("series", "sun")),
    ("Day-ahead price", {"quantity": "price"}, ("price", "spot")),
    ("Belgium", {"quantity": "price", "alone": False}, ("price", "")),
]


def test_a_column_finds_its_place_only_where_one_fits():
    community = make_community(microgrids=[home | {"location": [0, 0]} for home in HOMES])
    matcher, found = Matcher(Directory(community)), []
    for name, known, _ in GUESSES:
        facts = {"quantity": "power", "start_ms": 0, "end_ms": 1} | known
        file = facts.pop("file", "data.csv"), facts.pop("format", "Table"), facts.pop("alone", True)
        found.append((name, known, matcher.guess(FoundColumn(name=name, **facts), *file)[0][:2]))
    assert found == GUESSES


def findings_of(values, use="load", first=dt.date(2025, 6, 10), stored=None, microgrid=None, **column):
    community = Community.objects.create(time_zone="Europe/Berlin", currency="EUR")
    home = Microgrid(
        **{"name": "Baker", "location_x": 0, "location_y": 0} | (microgrid or {}), community=community
    )
    home.save()
    destination = Destination("new", "price") if use == "price" else Destination("new", "power", home)
    around = daily_curve(stored) if stored else Curve.empty()
    judge = ColumnJudge(Directory(community), "measured", {})
    curve = daily_curve(values, first)
    found = FoundColumn(start_ms=curve.edges_ms[0], end_ms=curve.edges_ms[-1], **column)
    return " ".join(map(str, judge.verdict(found, curve, use, destination, around).messages))


HOME = np.tile([0.2, 0.4, 3.0], 32).tolist()


@pytest.mark.parametrize(
    ("values", "setting", "words"),
    [
        (HOME, {}, ""),
        ([-2, 1], {"use": "meter_net"}, ""),
        ([-0.1, 0.5], {"use": "price", "unit": "EUR/MWh"}, ""),
        ([0, 0, 0, 4, 4, 0], {"use": "pv"}, ""),
        ([-2, -1], {}, "2 values below zero, the first -2 kW on 2025-06-10 from 00:00"),
        ([*HOME[1:], 999], {}, "far above all the others: 999 kW on 2025-06-10 from 23:45 to 24:00"),
        ([400, 900], {}, "far more than a home's"),
        ([1, 30], {"microgrid": {"import_limit_kw": 18}}, "above the import limit"),
        ([0.001, 0.002], {"stored": [1, 2]}, "about 1/1,000 of those"),
        ([4] * 3 + [0] * 21, {"use": "pv"}, "3 values of PV at night"),
        ([1.5] * 24, {}, "stays at 1.5 kW on 2025-06-10 from 00:00 to 24:00"),
        ([0, 0], {}, "Every value is zero"),
        ([1, 2], {"first": dt.date(2190, 1, 1)}, "measured in the future"),
        ([1, 2], {"direction": "export"}, "the meter's export"),
        (
            [1, 2],
            {"meter": "123", "microgrid": {"name": "Baker", "meter_number": "456"}},
            "Baker has 456",
        ),
        ([80, 90], {"use": "price"}, "usual price is 85 EUR per kWh"),
        ([0.5, 0.9], {"use": "price", "unit": "SEK/MWh"}, "in SEK, and aren't converted to EUR"),
    ],
)
def test_implausible_values_are_named_and_ordinary_ones_are_not(values, setting, words):
    found = findings_of(values, **setting)
    assert words in found
    assert bool(found) == bool(words)
