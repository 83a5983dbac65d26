import datetime as dt
import io

import openpyxl
import pytest
from django.urls import reverse

from community.bulk_members.adding import add_from_spreadsheet
from community.bulk_members.columns import columns_for
from microgrids.devices.registry import KINDS
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.community.uploads.sending import as_file, text_of
from tests.microgrids.readers.reading import workbook


def added(community, content):
    specs, mistakes = add_from_spreadsheet(
        community, content.encode() if isinstance(content, str) else content
    )
    assert mistakes == []
    stored = {spec.name: spec for spec in scenario_of(community).microgrids}
    return [stored[spec.name] for spec in specs]


def test_the_template_filled_in_with_its_own_examples_is_added(client, community, operator):
    download = client.get(reverse("members_template", args=[community.pk, "xlsx"]))
    book = openpyxl.load_workbook(io.BytesIO(download.content))
    book.worksheets[0].append([example for _, example, _ in book.worksheets[1].values][1:])
    book.save(saved := io.BytesIO())
    url, file = reverse("add_members", args=[community.pk]), as_file("members.xlsx", saved.getvalue())
    assert f"Added 1 microgrid, 1 member and {len(KINDS)} devices" in text_of(
        client.post(url, {"file": file}, follow=True)
    )
    bakery = community.microgrids.get(name="The bakery")
    assert (bakery.meter_number, bakery.batteries.get().soc_initial) == ("541400000000000017", 0.3)
    file.seek(0)
    assert "2 microgrid Another microgrid is already named" in text_of(client.post(url, {"file": file}))
    heads = client.get(reverse("members_template", args=[community.pk, "csv"])).content.decode()
    assert heads.strip().split(",") == [column.head for column in columns_for(community)]


def test_a_sheet_as_people_type_it_gives_the_same_as_a_clean_one(community):
    typed = (
        "Our street\n\nMicrogrid;X;Y;Yearly kWh;Member;Member first day;PV;PV scale;Buy;Sell;"
        "Appliance;Appliance power (kW);Appliance hours;Appliance interruptible\n"
        "Café;0,5;1,250;3.500;Café;01.02.2026;sun;6,6;0,3;0,08;oven;2 kW;1:30;no\n;;\n"
        "Café;0,5;;;Café;01.02.2026;;;;;washer;0,8;2;\n"
    )
    (cafe,) = added(community, typed.encode("cp1252"))
    assert (cafe.name, cafe.location, cafe.yearly_kwh) == ("Café", (0.5, 1.25), 3500)
    assert [(member.name, member.first_day) for member in cafe.members] == [("Café", dt.date(2026, 2, 1))]
    assert (cafe.pv.series, cafe.pv.scale, cafe.tariff[0].buy.add) == ("sun", 6.6, 0.3)
    assert [(one.power_kw, one.hours, one.interruptible) for one in cafe.appliances] == [
        (2, 1.5, False),
        (0.8, 2, True),
    ]


@pytest.mark.parametrize(
    ("large", "small"),
    [("12,000.5", "3,500"), ("12.000,5 kWh", "3.500"), ("12\xa0000,5", "3 500"), ("12'000.5", "3'500")],
)
def test_thousands_marks_are_read_and_show_which_mark_is_the_decimal_one(community, large, small):
    homes = added(community, f"microgrid;x;y;yearly_kwh\nMill;0;0;{large}\nBarn;1;0;{small}\n")
    assert [home.yearly_kwh for home in homes] == [12000.5, 3500]


def test_a_workbooks_own_numbers_dates_and_truths_are_read(community):
    heads = ["microgrid", "x", "y", "pv_curtailable", "member", "member_first_day", "member_address"]
    row = [12, 1.125, 2, False, "Flat 12", dt.date(2026, 2, 1), "Elm Street 1\nTown"]
    (flat,) = added(community, workbook(Cover=[["Notes"]], Homes=[heads, row]))
    assert (flat.name, flat.location, flat.pv_curtailable) == ("12", (1.125, 2), False)
    assert (flat.members[0].first_day, flat.members[0].address) == (dt.date(2026, 2, 1), "Elm Street 1, Town")


def test_a_name_is_stored_as_it_would_be_typed_and_a_meter_number_without_a_fraction(community):
    (cafe,) = added(community, "microgrid,x,y,meter_number\nCafe\u0301\xa0 2,0,0,5414.0\n")
    assert (cafe.name, cafe.meter_number) == ("Café 2", "5414")


def test_every_mistake_is_given_with_its_row_and_column_and_nothing_is_added(community):
    sheet = """\
microgrid;x;y;meter_number;yearly_kwh;load;member;member_first_day;battery;battery_capacity_kwh;colour
Fine;0;0;123
No place
Baker;0;0
Twice;0;0;0123
Rounded;0;0;5,414E+17
Thousands;0;0;;3.500
Unknown;0;zero;;;sum
Dates;0;0;;;;Dates;01/02/2026
Fine;1;;;;;;;big;-5
;0;0
Stray;0;0;;;;;;;;;lost
Total;1;0
"""
    specs, mistakes = add_from_spreadsheet(community, sheet.encode())
    expected = [
        (1, "colour", "is not a column"),
        (3, "x and y", "is required"),
        (4, "microgrid", "already named"),
        (5, "meter_number", "already that of 'Fine'"),
        (6, "meter_number", "rounded by a spreadsheet"),
        (7, "yearly_kwh", "write 3500 or 3.5000"),
        (8, "load", "did you mean 'sun'"),
        (8, "y", "must be a number"),
        (9, "member_first_day", "day or the month"),
        (10, "battery_capacity_kwh", "above 0"),
        (10, "battery_charge_kw", "is required"),
        (10, "battery_soc_initial", "is required"),
        (10, "x", "differs from row 2"),
        (11, "microgrid", "is required"),
        (12, "", "under no head"),
        (13, "microgrid", "a row of sums"),
    ]
    assert [mistake[:2] for mistake in mistakes] == [one[:2] for one in expected]
    assert all(
        words in str(mistake.message) for mistake, (_, _, words) in zip(mistakes, expected, strict=True)
    )
    assert (specs, community.microgrids.count()) == ([], 3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,age\nA,1\n", "Start from the template"),
        ("microgrid,x,y\n", "no rows"),
        ("%PDF-1.4", "a PDF"),
        ("microgrid,x,y\n" + "1," * 200, "more than 200 columns"),
    ],
)
def test_a_file_that_is_no_such_spreadsheet_is_refused_as_a_whole(community, content, words):
    with pytest.raises(InputError, match=words):
        add_from_spreadsheet(community, content.encode())


def test_implausible_rows_are_added_only_once_exactly_those_are_accepted(client, community, operator):
    def sent(load, **more):
        file = as_file("members.csv", f"microgrid,x,y,load,yearly_kwh\nMill,1,2,{load},2.200\n")
        return client.post(reverse("add_members", args=[community.pk]), {"file": file} | more, follow=True)

    page = sent(300)
    assert "2 load Implausible 300 kW" in text_of(page)
    assert "write 2200" in text_of(page)
    assert "Nothing was added" in text_of(sent(400, accept=page.context["to_accept"]))
    assert "Added 1 microgrid" in text_of(sent(300, accept=page.context["to_accept"]))


def test_rows_give_a_microgrid_dated_meters_and_hours_by_the_clock(community):
    (mill,) = added(
        community,
        "microgrid,x,y,other_meter_number,other_meter_last_day,appliance,appliance_power_kw,appliance_hours,"
        "appliance_windows\nMill,1,2,111,2025-06-30,pump,1,1,18.30-7.45\nMill,1,2,222,,,,,\n",
    )
    assert [one.number for one in mill.meter_numbers_between(dt.date(2025, 7, 1))] == ["222"]
    assert mill.appliances[0].windows == "18:30-7:45"
    _, (mistake,) = add_from_spreadsheet(community, b"microgrid,x,y,meter_number\nBarn,1,2,111\n")
    assert (mistake.column, mistake.message.code) == ("meter_number", "meter.taken")
