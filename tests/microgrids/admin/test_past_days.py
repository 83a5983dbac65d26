import datetime as dt

import pytest

from microgrids.admin.history import history_page
from microgrids.models import Tariff
from tests.building import make_community
from tests.microgrids.admin.editing import Form, address, log_in_as_operator, messages_after, page_of

NIGHT_RATE = {"price": 0.3, "periods": [{"price": 0.2, "windows": "22:00-06:00", "days": "mon-fri"}]}


@pytest.fixture
def community(db, client):
    community = make_community(tariff={"valid_from": "2025-01-01", "buy": NIGHT_RATE, "sell": 0.08})
    log_in_as_operator(client, community)
    return community


def warnings_after(form):
    """All that the next page says but that it was saved. A new form has read the messages before."""
    return " ".join(text for text in messages_after(form.save()) if "successfully" not in text)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"tariffs-0-periods-0-price": "0.25"}, "past days from 01 Jan 2025 for everyone"),
        ({"tariffs-0-periods-0-windows": "23-6"}, "past days from 01 Jan 2025"),
        ({"tariffs-0-periods-0-DELETE": "on"}, "past days from 01 Jan 2025"),
        ({"tariffs-0-DELETE": "on"}, "past days from 01 Jan 2025"),
        ({"tariffs-0-valid_until": "2025-02-28"}, "past days from 01 Mar 2025"),
        ({"sharing_fee_add": "0.02"}, "sharing prices also apply to past days"),
        ({"time_zone": "Europe/Lisbon"}, "clock of Europe/Lisbon too, where they followed Europe/Berlin"),
        ({"currency": "chf"}, "entered in EUR now counts as CHF"),
        ({"step_minutes": "15"}, "slots of 15 minutes, not 60"),
    ],
)
def test_a_change_that_reaches_past_days_says_so(client, community, typed, words):
    assert words in warnings_after(Form(client, page_of(community)).type(typed))


def test_changes_that_leave_past_prices_alone_give_no_warning(client, community):
    form = Form(client, page_of(community)).type({"currency": "eur", "tariffs-0-valid_from": "2024-01-01"})
    assert warnings_after(form.add("tariffs", valid_from=community.tomorrow(), buy_add=1, sell_add=0)) == ""


def test_a_backdated_own_tariff_names_its_home(client, community):
    typed = {"microgrid": community.microgrids.get(name="Farm").pk, "valid_from": "2025-05-01"}
    form = Form(client, address(Tariff, "add")).type(typed | {"buy_add": "0.4", "sell_add": "0"})
    assert "past days from 01 May 2025 for Farm" in warnings_after(form)


def test_deleting_a_tariff_warns_first_if_it_has_priced_a_day(client, community):
    past = community.tariffs.get()
    coming = community.tariffs.create(valid_from=community.tomorrow(), buy_add=1, sell_add=0)
    assert "prices of past days" in client.get(page_of(past, "delete")).text
    assert "prices of past days" not in client.get(page_of(coming, "delete")).text
    chosen = {"action": "delete_selected", "_selected_action": [past.pk, coming.pk]}
    assert "prices of past days" in client.post(address(Tariff, "changelist"), chosen).text


def test_the_quantity_of_a_series_warns_only_once_it_is_in_use(client, community):
    used, spare = community.series.get(name="sun"), community.series.create(name="spare", quantity="power")
    assert "aren't converted" in warnings_after(Form(client, page_of(used)).type({"quantity": "price"}))
    assert warnings_after(Form(client, page_of(spare)).type({"quantity": "price"})) == ""


def test_the_history_names_a_tariff_and_its_hours_and_keeps_deleted_prices(client, community):
    tariff = community.tariffs.get()
    Form(client, page_of(tariff)).type({"periods-0-price": "25 ct"}).save()
    period = history_page(community, None)[0]
    assert (period.what, period.changes) == (
        "time-of-use period 22:00-06:00, mon-fri (buying) of the tariff for everyone from 2025-01-01",
        [("price (per kWh)", "0.2", "0.25")],
    )
    client.post(page_of(tariff, "delete"), {"post": "yes"})
    deleted = {entry.what: dict(entry.values) for entry in history_page(community, None)[:2]}
    assert deleted[period.what]["price (per kWh)"] == "0.25"
    assert (
        deleted[f"tariff for everyone from {dt.date(2025, 1, 1)}"]["buy price or markup (per kWh)"] == "0.3"
    )


def test_a_slot_length_that_several_devices_refuse_gives_a_sentence_for_each(client, community):
    type(community).objects.update(step_minutes=15)
    for number in range(7):
        community.microgrids.first().appliances.create(
            name=f"pump {number}", power_kw=1, hours=0.5, windows="10:15-10:45"
        )
    refusal = Form(client, page_of(community)).type({"step_minutes": "60"}).refusals()["step_minutes"]
    assert "give 0 h. microgrid 'Baker', appliance 'pump 1'" in refusal
    assert refusal.endswith("give 0 h. There are 2 more.")
