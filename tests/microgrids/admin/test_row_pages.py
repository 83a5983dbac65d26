"""Members, tariffs, links, series and reported charge on pages of their own."""

import datetime as dt

import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from microgrids import limits
from microgrids.models import Battery, ChargeReport, Link, Member, Series, Tariff, Vehicle
from microgrids.stored.reading import scenario_of
from tests.microgrids.admin.editing import Form, address, messages_after, page_of


def test_a_home_changes_hands_only_after_the_last_holders_last_day(client, bakery):
    new = Form(client, address(Member, "add"))
    new.type({"microgrid": bakery.pk, "name": "The café", "first_day": "2026-01-01"})
    assert new.refusals() == {"": "'The bakery' and 'The café' would hold it on the same day"}
    Form(client, page_of(Member.objects.get(name="The bakery"))).type({"last_day": "2025-12-31"}).save()
    new.save()
    assert bakery.members.count() == 3


def test_renaming_a_member_who_has_a_login_warns(client, community):
    Member.objects.update(user=User.objects.get())
    saved = Form(client, page_of(Member.objects.last())).type({"name": "The café"}).save()
    assert any("keeps the login and the statements of The bakery" in text for text in messages_after(saved))


def test_two_tariffs_of_one_holder_cant_begin_on_one_day(client, community, school):
    form = Form(client, address(Tariff, "add"))
    form.type({"valid_from": "2025-06-01", "buy_add": "0.2", "sell_add": "0"})
    assert form.refusals() == {"": "two tariffs are valid from 2025-06-01"}
    form.type({"microgrid": school.pk}).add("periods", applies_to="sell", price="0.1", months="dec").save()
    (tariff,) = scenario_of(community).microgrids[2].tariff
    assert (tariff.valid_from, tariff.sell.periods[0].months) == (dt.date(2025, 6, 1), "dec")


def test_a_tariff_doesnt_clash_with_itself(client, community):
    Form(client, page_of(Tariff.objects.get(valid_from="2025-06-01"))).type({"buy_tax": "7"}).save()
    assert scenario_of(community).tariff[1].buy.tax == 0.07


def test_a_link_joins_two_microgrids_once(client, community, bakery, school, monkeypatch):
    form, flat = Form(client, address(Link, "add")), community.microgrids.get(name="Flat 2")
    assert form.refusals() == {"first": "is required", "second": "is required"}
    assert form.type({"first": bakery.pk, "second": school.pk}).refusals() == {
        "second": "another link already joins 'Bakery' and 'School'"
    }
    assert form.type({"first": school.pk}).refusals() == {"": "must name two different microgrids"}
    form.type({"second": flat.pk, "loss": "2,5"})
    with monkeypatch.context() as patch:
        patch.setattr(limits, "LINKS", 2)
        assert form.refusals() == {"": "links: has more than the limit of 2 entries"}
    form.save()
    assert scenario_of(community).links[-1].loss == 0.025


def test_a_renamed_series_stays_in_use(client, community):
    form = Form(client, page_of(Series.objects.get(name="sun")))
    assert form.type({"name": "spot"}).refusals() == {"name": "another series is already named 'spot'"}
    form.type({"name": "roof"}).save()
    assert scenario_of(community).microgrids[0].pv.series == "roof"


def test_charge_is_reported_in_percent_and_the_communitys_time(client, community):
    van = Vehicle.objects.get()
    found = client.get(address(ChargeReport, "stores", term="bak va")).json()["results"]
    assert found == [{"id": unit.key, "text": f"Bakery: van {unit.unit}"} for unit in van.units()]
    form = Form(client, address(ChargeReport, "add"))
    form.type({"store": van.key, "time": "2025-06-10T00:00", "soc": "42"}).save()
    report = ChargeReport.objects.get()
    assert (report.vehicle, report.soc) == (van, 0.42)
    assert report.time == dt.datetime(2025, 6, 9, 22, tzinfo=dt.UTC)
    assert "10 Jun 2025, 00:00" in client.get(address(ChargeReport, "changelist"), follow=True).text
    assert form.refusals() == {"time": "van 1 already has a report for this time"}
    form.type({"store": found[1]["id"]}).save()
    assert sorted(map(str, ChargeReport.objects.all())) == ["van 1 at 42%", "van 2 at 42%"]


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("soc", "101", "must be between 0% and 100%, not 101%"),
        ("time", "2025-03-30T02:30", "may not exist"),
        ("time", "0001-01-01T00:00", "must lie between"),
        ("store", "", "is required"),
    ],
)
def test_a_report_that_cant_be_is_refused(client, community, field, typed, words):
    form = Form(client, address(ChargeReport, "add")).type({"store": Vehicle.objects.get().key, "soc": "5"})
    refusals = form.type({field: typed}).refusals()
    assert list(refusals) == [field]
    assert words in refusals[field]


def test_a_report_whose_time_is_left_as_offered_is_for_now(client, community):
    form = Form(client, address(ChargeReport, "add"))
    form.type({"store": Vehicle.objects.get().key, "soc": "42"}).save()
    assert dt.timedelta() <= timezone.now() - ChargeReport.objects.get().time < dt.timedelta(minutes=2)


def test_correcting_a_report_from_the_repeated_hour_keeps_its_exact_time(client, community):
    time = dt.datetime(2025, 10, 26, 1, 30, 15, tzinfo=dt.UTC)
    report = ChargeReport.objects.create(battery=Battery.objects.first(), time=time, soc=0.5)
    form = Form(client, page_of(report))
    assert "2025-10-26T02:30" in form.type({"soc": "x"}).send().text
    form.type({"soc": "60"}).save()
    assert ChargeReport.objects.values_list("time", "soc").get() == (time, 0.6)
