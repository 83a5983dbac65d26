from django.db import connection
from django.test.utils import CaptureQueriesContext

from microgrids.admin.history import history_page
from microgrids.models import Battery
from tests.microgrids.admin.editing import Form, page_of


def by_operator(row):
    return {(one.verb, one.what): one.changes for one in history_page(row, None) if one.user == "operator"}


def test_a_microgrids_history_says_who_changed_what_in_its_devices_too(client, community, bakery, school):
    typed = {
        "load_series": community.series.get(name="sun").pk,
        "batteries-0-soc_min": "15",
        "vehicles-0-exceptions-0-parked": "0-12",
        "appliances-0-DELETE": "on",
    }
    Form(client, page_of(bakery)).type(typed).save()
    assert by_operator(bakery) == {
        ("changed", "microgrid Bakery"): [("load series", "bakery_kw", "sun")],
        ("changed", "battery cellar (Bakery)"): [("lowest charge (%)", "7", "15")],
        ("changed", "vehicle exception weekends (van)"): [("parked (hours of the day)", "0-24", "0-12")],
        ("deleted", "appliance dishwasher (Bakery)"): [],
        ("deleted", "appliance exception sun (dishwasher)"): [],
        ("deleted", "appliance exception mon-tue (dishwasher)"): [],
    }
    assert by_operator(school) == {}
    assert "Lowest charge (%): from 7 to 15" in client.get(page_of(bakery, "history")).text


def test_the_communitys_history_keeps_a_deleted_microgrid(client, community, school):
    client.post(page_of(school, "delete"), {"post": "yes"})
    assert set(by_operator(community)) == {
        ("deleted", "microgrid School"),
        ("deleted", "link (School, Bakery)"),
    }


def test_a_long_history_is_paged_and_a_page_takes_few_queries(bakery):
    battery = Battery.objects.get(name="cellar")
    for battery.capacity_kwh in range(10, 70):
        battery.save()
    with CaptureQueriesContext(connection) as queries:
        first = history_page(bakery, "1")
    assert len(queries) < 10
    assert [entry.changes[0][2] for entry in first] == [str(kwh) for kwh in range(69, 19, -1)]
    assert history_page(bakery, "2")[9].changes == [("capacity (kWh)", "8", "10")]
