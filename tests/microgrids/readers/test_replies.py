"""The shapes in which services answer: JSON, XML, nothing yet, an error, or one page of several."""

import datetime as dt
import json

import pytest

from microgrids.readers import limits
from microgrids.readers.options import AmbiguousFileError, NotPublishedError
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, read, read_rows, rows_of

TIMES = ["2025-06-13T10:00:00Z", "2025-06-13T11:00:00Z"]
RECORDS = [{"at": time, "kW": value} for time, value in zip(TIMES, [1.234, 2], strict=True)]
SHAPES = {
    "parallel arrays": {"data": {"at": TIMES, "kW": [1.234, 2], "tags": ["a", "b", "c"]}},
    "a unit beside arrays": {"unix_seconds": [1749808800, 1749812400], "load": [1234, 2000], "unit": "W"},
    "keyed by time": {"kW": dict(zip(TIMES, [1.234, 2], strict=True))},
    "records keyed by time": {TIMES[0]: {"kW": 1.234}, TIMES[1]: {"kW": 2}},
    "pairs": {"unit": "kW", "series": [[1749808800000, 1.234], [1749812400000, 2]]},
    "a list within a list": {"sites": [{"name": "Farm", "rows": RECORDS}], "errors": []},
    "keyed by day": {"2025-06-12": [], "2025-06-13": RECORDS},
    "XML elements": "<a><b><at>{0}</at><kW>1.234</kW></b><b><at>{1}</at><kW>2</kW></b></a>",
    "XML attributes": '\n<?xml version="1.0"?><a unit="kW">'
    '<b at="{0}" value="1.234"/><b at="{1}" value="2"/></a>',
}
ENTSOE = (SAMPLES / "entsoe_api.xml").read_text()
ACKNOWLEDGEMENT = (
    "<Acknowledgement_MarketDocument><Reason><text>{}</text></Reason></Acknowledgement_MarketDocument>"
)


def text_of(reply):
    return reply.format(*TIMES) if isinstance(reply, str) else json.dumps(reply)


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_series(shape):
    assert read_rows(text_of(SHAPES[shape])) == [("10:00", "11:00", 1.234), ("11:00", "12:00", 2)]


def test_the_lists_of_several_owners_stay_apart():
    reply = {"sites": [{"name": name, "rows": RECORDS} for name in ("Farm", "Mill")]}
    assert [column.name for column in read(json.dumps(reply)).columns] == ["Farm", "Mill"]


@pytest.mark.parametrize(
    "reply",
    [
        *("", [], {}, {"data": [], "message": "OK"}, {"unix_seconds": [], "price": [], "unit": "EUR / MWh"}),
        {"at": TIMES, "kW": [None, None]},
        {"result": {"watts": {}}},
        {"multiAreaEntries": [], "currency": "EUR", "areaStates": [{"state": "Final"}]},
        {"data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": {"tomorrow": []}}}]}}},
        ACKNOWLEDGEMENT.format("No matching data found for Data item"),
    ],
    ids=range(10),
)
def test_an_empty_reply_is_not_out_yet(reply):
    with pytest.raises(NotPublishedError):
        read(text_of(reply))


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"errors": [{"message": "bad token", "locations": []}], "data": None}, 'says "bad token"'),
        ({"error": True, "reason": "bad latitude"}, 'says "bad latitude"'),
        ({"result": None, "message": {"code": 429, "text": "too many"}}, 'says "too many"'),
        (ACKNOWLEDGEMENT.format("Unknown zone"), 'says "Unknown zone"'),
        ({"rows": [{"at": "soon", "kW": 1}] * 9, "warnings": []}, "No row has a date"),
        ({"at": [*TIMES, *TIMES], "kW": [1, 2, 3]}, '"at" and "kW" differ: 4 and 3'),
        ("<!DOCTYPE html><html></html>", "a web page"),
        ("<a>\n<b></a>", "Line 2 is not valid XML: mismatched tag"),
        ('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>', "entities"),
        ('<!DOCTYPE a SYSTEM "absent.dtd"><a/>', "entities"),
        ("<a>" * 101, "more than 100 levels"),
        (ENTSOE.replace("<end>2025", "<end>2125"), "more than 1,000,000 rows"),
    ],
    ids=range(12),
)
def test_a_faulty_reply_is_an_error_and_no_reason_to_wait(reply, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(text_of(reply))
    assert not isinstance(refusal.value, NotPublishedError)


@pytest.mark.parametrize(
    ("limit", "what"), [("MAX_UNSTREAMED_BYTES", "bytes of XML"), ("MAX_XML_ELEMENTS", "XML elements")]
)
def test_xml_past_a_limit_is_refused(monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match=f"more than 20 {what}"):
        read(ENTSOE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_xml_is_read_in_the_encoding_that_it_has_whatever_it_declares(encoding):
    assert read_rows(ENTSOE.replace("<TimeSeries>", "<!-- ü --><TimeSeries>").encode(encoding)) == read_rows(
        ENTSOE
    )


@pytest.mark.parametrize(
    ("links", "following"), [({"next": "?page=2"}, "?page=2"), ({"previous": "?page=1"}, None)]
)
def test_one_page_of_several_says_so(links, following):
    export = read(json.dumps({"next": None, "results": RECORDS} | links))
    assert (export.next_page, [note.code for note in export.notes]) == (following, ["read.one_page"])


def test_entsoe_repeats_a_left_out_position_only_under_its_curve_type_a03():
    assert [row[2] * 100 for row in read_rows(ENTSOE)] == pytest.approx([1, 2, 3, 4, 4, 4, 7, 7])
    assert [row[0] for row in read_rows(ENTSOE.replace("A03", "A01"))][3:] == ["23:45", "00:30"]


def with_second_series(change):
    series = ENTSOE[ENTSOE.index("<TimeSeries>") : ENTSOE.index("</Publication")]
    return ENTSOE.replace(series, change(series) + series)


def test_of_two_auctions_the_coupled_one_is_meant():
    tag = "classificationSequence_AttributeInstanceComponent.position"
    both = with_second_series(
        lambda xml: xml.replace("<curveType>", f"<{tag}>2</{tag}><curveType>").replace(">10<", ">99<")
    )
    assert (read_rows(both)[0][2], read_rows(both, column="sequence 2")[0][2]) == (0.01, 0.099)


def test_an_intraday_auction_never_stands_in_for_the_day_ahead_one():
    tag = "contract_MarketAgreement.type"
    intraday = ENTSOE.replace("<curveType>", f"<{tag}>A07</{tag}><curveType>")
    with pytest.raises(NotPublishedError, match="intraday"):
        read_rows(intraday)
    assert read_rows(intraday, column="intraday") == read_rows(ENTSOE)


def test_one_day_at_two_steps_is_a_question():
    with pytest.raises(AmbiguousFileError, match="5 min"):
        read_rows(with_second_series(lambda xml: xml.replace("PT15M", "PT5M")))


def test_a_rate_with_no_end_holds_for_a_year_or_until_the_day_given():
    reply = json.loads(sample("octopus_rates.json"))
    reply["results"][0]["valid_to"] = None

    usual, asked = read(json.dumps(reply)), read(json.dumps(reply), until=dt.date(2027, 6, 1))

    ends = [str(export.columns[0].curve.edges_ms[-1].astype("M8[ms]"))[:16] for export in (usual, asked)]
    assert ends == ["2026-02-02T00:00", "2027-06-02T00:00"]
    assert ([note.code for note in usual.notes], asked.notes) == (["read.open_end"], [])
    assert usual.columns[0].curve.values.tolist() == [0.01, 0.02, 0.03, 0.04]


@pytest.mark.parametrize(
    ("quantity", "values"), [("irradiance", [100, 200, 300]), ("temperature", [10, 11, 15])]
)
def test_open_meteo_gives_means_of_the_hour_before_each_stamp(quantity, values):
    rows = read_rows(sample("open_meteo.json"), quantity=quantity)
    assert rows == list(zip(["03:30", "04:30", "05:30"], ["04:30", "05:30", "06:30"], values, strict=True))


@pytest.mark.parametrize("left_out", ["watts", "watt_hours_period", None])
def test_forecast_solar_covers_the_whole_day_alike_by_its_watts_and_its_energy(left_out):
    reply = json.loads(sample("forecast_solar.json"))
    reply["result"] = {key: dict(reversed(by_time.items())) for key, by_time in reply["result"].items()}
    reply["result"].pop(left_out, None)
    assert rows_of(read(json.dumps(reply)).columns[0].curve) == [
        ("23:00", "06:30", 0),
        ("06:30", "07:00", 0.5),
        ("07:00", "08:00", 2),
        ("08:00", "08:15", 1.5),
        ("08:15", "23:00", 0),
    ]


def test_green_button_scales_each_block_by_its_own_reading_type_and_leaves_out_gas():
    taken, fed = read(sample("green_button.xml")).columns
    assert fed.curve.values.tolist() == [0, 0.5, 1.234, 0]
    assert taken.provisional.tolist() == [False, False, False, True]


def test_green_button_without_links_is_refused_where_the_reading_type_is_in_doubt():
    unlinked = "".join(line for line in sample("green_button.xml").splitlines() if "<link" not in line)
    with pytest.raises(InputError, match="no link tells the reading type"):
        read(unlinked)
