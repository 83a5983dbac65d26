import re

from microgrids.stored.reading import scenario_of
from tests.microgrids.admin.editing import Form, page_of


def test_an_implausible_figure_is_saved_once_it_is_accepted_and_then_stops_nothing(client, bakery):
    form = Form(client, page_of(bakery)).type({"load_add": "300"})
    assert "if that is in W, write 0.3" in form.refusals()["load_add"]
    (accepted,) = re.findall(r'name="accept" value="(\w+)"', form.send().text)
    assert "900 kW" in form.type({"accept": accepted, "load_add": "900"}).refusals()["load_add"]
    form.type({"load_add": "300"}).save()
    Form(client, page_of(bakery)).type({"group": "large"}).save()
    bakery.refresh_from_db()
    assert (bakery.load_add, bakery.group) == (300, "large")


def test_a_yearly_use_with_a_point_is_asked_about(client, bakery):
    refusals = Form(client, page_of(bakery)).type({"yearly_kwh": "2.200"}).refusals()
    assert "write 2200 or 2.2" in refusals["yearly_kwh"]


def test_typed_hours_are_the_clocks_and_stored_ones_keep_their_meaning(client, bakery):
    appliances = bakery.appliances.filter(pk=bakery.appliances.first().pk)
    appliances.update(windows="2.30-23")
    form = Form(client, page_of(bakery))
    assert form.values["appliances-0-windows"] == "2:18-23"
    form.type({"appliances-0-windows": "18.30-7.45"}).save()
    assert appliances.get().windows == "18:30-7:45"


def test_a_meter_moves_between_microgrids_only_with_dates(client, community, bakery, school):
    Form(client, page_of(bakery)).add("meter_numbers", number="4711", last_day="2025-06-30").save()
    form = Form(client, page_of(school)).add("meter_numbers", number="04711")
    ((field, refusal),) = (one for one in form.refusals().items() if one[0])
    assert "already that of 'Bakery'" in refusal
    form.type({field.replace("-number", "-first_day"): "2025-07-01"}).save()
    held = {one.name: [m.number for m in one.meter_numbers] for one in scenario_of(community).microgrids}
    assert (held["Bakery"][-1], held["School"][-1]) == ("4711", "04711")


def test_a_number_that_was_stored_twice_stops_no_other_edit(client, community, bakery):
    community.microgrids.update(meter_number="1234")
    Form(client, page_of(bakery)).type({"group": "shops"}).save()
    assert scenario_of(community).microgrids
