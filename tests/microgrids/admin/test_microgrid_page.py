import copy
import datetime as dt

import pytest
import yaml

from microgrids import limits
from microgrids.models import Battery, Microgrid, Vehicle
from microgrids.scenario.checking import checked_scenario
from microgrids.stored.reading import community_keys, scenario_of
from solver.errors import InputError
from tests.microgrids.admin.editing import Form, address, messages_after, page_of


def spec_of(community, name):
    return next(one for one in scenario_of(community).microgrids if one.name == name)


def test_saving_an_untouched_page_changes_nothing_and_leaves_no_history(client, community, bakery):
    before = scenario_of(community), Microgrid.history.count(), Battery.history.count()
    Form(client, page_of(bakery)).save()
    assert (scenario_of(community), Microgrid.history.count(), Battery.history.count()) == before


def test_values_show_as_people_write_them(client, bakery):
    shown = Form(client, page_of(bakery)).values
    assert shown["location"] == "52.521, 13.401"
    assert (shown["batteries-0-soc_min"], shown["batteries-0-efficiency"]) == ("7", "93.5")
    assert shown["batteries-0-wear"] == "1 kW: 0.01; 4 kW: 0.03"
    assert shown["appliances-0-hours"] == "1:40"


def test_a_new_microgrid_with_every_kind_of_row_equals_the_same_in_a_file(client, community):
    spot = community.series.get(name="spot").pk
    form = Form(client, address(Microgrid, "add")).type(
        {"name": " Mill ", "location": "52,52; 13,41", "load_add": "300 W", "share": ""}
    )
    form.add("batteries", name="b", capacity_kwh="9,6 kWh", charge_kw="3", soc_initial="35%", wear="0.02")
    form.add("vehicles", name="v", capacity_kwh="50", charge_kw="11", soc_initial="60", parked="6pm to 7:30")
    form.add("vehicles-0-exceptions", days="weekends", skip="on")
    form.add("appliances", name="a", power_kw="2", hours="90 min", windows="")
    form.add("appliances-0-exceptions", date="2025-12-24", hours="3")
    form.add("members", name="The mill", first_day="2025-04-01")
    form.add("tariffs", buy_series=spot, buy_tax="19", sell_add="0,08")
    form.add("tariffs-0-periods", price="0.1", windows="7-22", days="mon-fri")
    form.save()
    written = """
    name: Mill
    location: [52.52, 13.41]
    load: 0.3
    batteries: {name: b, capacity_kwh: 9.6, charge_kw: 3, soc_initial: 0.35, wear: 0.02}
    vehicles:
      {name: v, capacity_kwh: 50, charge_kw: 11, soc_initial: 0.6, parked: 6pm to 7:30,
       exceptions: {days: weekends, skip: true}}
    appliances: {name: a, power_kw: 2, hours: 1.5, exceptions: {date: 2025-12-24, hours: 3}}
    members: {name: The mill, first_day: 2025-04-01}
    tariff: {buy: {series: spot, tax: 0.19, periods: {price: 0.1, windows: 7-22, days: mon-fri}}, sell: 0.08}
    """
    keys = community.own_keys() | {"microgrids": [yaml.safe_load(written)]}
    assert spec_of(community, "Mill") == checked_scenario(keys).microgrids[0]


# What is typed into which field, the same in the file, and the field that shows the refusal.
MISTAKES = [
    ("batteries-0-soc_initial", "120", "batteries.0.soc_initial", "120%", None),
    ("batteries-0-capacity_kwh", "1,500", "batteries.0.capacity_kwh", "1,500", None),
    ("batteries-0-capacity_kwh", "", "batteries.0.capacity_kwh", None, None),
    ("batteries-0-soc_min", "95", "batteries.0.soc_min", "95%", "batteries-0-soc_max"),
    ("batteries-0-wear", "4: 0.01; 1: 0.03", "batteries.0.wear", "4: 0.01; 1: 0.03", None),
    ("batteries-0-wear", "1: 0; 2: -1", "batteries.0.wear", "1: 0; 2: -1", None),
    ("vehicles-0-name", "cellar", "vehicles.0.name", "cellar", None),
    ("vehicles-0-soc_max", "80", "vehicles.0.soc_max", "80%", ""),
    ("vehicles-0-exceptions-0-parked", "8-25", "vehicles.0.exceptions.0.parked", "8-25", None),
    ("vehicles-0-exceptions-0-days", "", "vehicles.0.exceptions.0.days", None, None),
    ("appliances-0-hours", "9", "appliances.0.hours", "9", "appliances-0-windows"),
    ("appliances-0-count", "1.5", "appliances.0.count", "1.5", None),
    ("members-1-first_day", "2025-03-14", "members.1.first_day", "2025-03-14", ""),
    ("tariffs-0-periods-1-months", "ma", "tariff.0.buy.periods.1.months", "ma", None),
    ("tariffs-0-sell_add", "", "tariff.0.sell.add", None, None),
    ("location", "152, 13", "location", "152, 13", None),
    ("name", "School", "name", "School", None),
    ("pv_system_tilt", "", "pv_system.tilt", None, None),
]


def refusal_in_a_file(keys, key, written):
    *path, last = [int(step) if step.isdigit() else step for step in f"microgrids.0.{key}".split(".")]
    mapping = keys = copy.deepcopy(keys)
    for step in path:
        mapping = mapping[step]
    mapping.pop(last) if written is None else mapping.update({last: written})
    with pytest.raises(InputError) as error:
        checked_scenario(keys)
    return error.value.sentences[0]


def test_it_refuses_what_the_file_refuses_in_its_words(client, community, bakery):
    before, form = community_keys(community), Form(client, page_of(bakery))
    shown = form.values | {"group": "changed"}
    for field, typed, key, written, refused in MISTAKES:
        refusals = form.type(shown | {field: typed}).refusals()
        assert list(refusals) == [field if refused is None else refused], field
        assert refusal_in_a_file(before | {"links": [], "billing": []}, key, written).endswith(
            *refusals.values()
        ), field
    assert community_keys(community) == before


def test_all_mistakes_of_a_page_show_together(client, bakery):
    typed = {"share": "many", "batteries-0-charge_kw": "-1", "appliances-0-exceptions-1-windows": "noon"}
    assert set(Form(client, page_of(bakery)).type(typed).refusals()) == set(typed)


def test_a_deleted_row_frees_its_name_and_its_mistakes_dont_count(client, bakery):
    typed = {"batteries-0-DELETE": "on", "batteries-0-soc_min": "200", "vehicles-0-name": "cellar"}
    Form(client, page_of(bakery)).type(typed).save()
    assert (bakery.batteries.count(), bakery.vehicles.get().name) == (0, "cellar")


def test_a_row_that_the_page_doesnt_send_still_counts(client, bakery):
    typed = {"batteries-TOTAL_FORMS": "0", "batteries-INITIAL_FORMS": "0", "vehicles-0-name": "cellar"}
    assert Form(client, page_of(bakery)).type(typed).refusals() == {
        "vehicles-0-name": "another device is already named 'cellar'"
    }


def test_a_page_opened_before_somebody_elses_change_doesnt_undo_it(client, bakery):
    form = Form(client, page_of(bakery)).type({"group": "bakeries"})
    Vehicle.objects.update(parked="20-6")
    assert "Somebody changed this" in form.refusals()[""]
    assert Vehicle.objects.get().parked == "20-6"


def test_the_limit_on_devices_holds(client, school):
    Battery.objects.bulk_create(
        Battery(microgrid=school, name=f"b{n}", capacity_kwh=1, charge_kw=1, soc_initial=0)
        for n in range(limits.DEVICES_OF_A_KIND)
    )
    form = Form(client, page_of(school)).type({"batteries-TOTAL_FORMS": "0", "batteries-INITIAL_FORMS": "0"})
    form.add("batteries", name="more", capacity_kwh="1", charge_kw="1", soc_initial="0")
    assert form.refusals() == {"": "has more than the limit of 50 entries"}


def test_the_limit_on_microgrids_holds_for_new_ones_and_copies(client, school, monkeypatch):
    monkeypatch.setattr(limits, "MICROGRIDS", 3)
    new = Form(client, address(Microgrid, "add")).type({"name": "Mill", "location": "52.5, 13.4"})
    assert new.refusals() == {"": "microgrids: has more than the limit of 3 entries"}
    assert "more than the limit of 3" in Form(client, page_of(school, "copy")).send().text
    Form(client, page_of(school)).type({"group": "public"}).save()


def test_swapped_coordinates_that_are_accepted_are_saved_with_a_warning(client, school):
    form = Form(client, page_of(school)).type({"location": "13.399, 52.523"})
    saved = form.type({"accept": form.send().context["adminform"].form.to_accept}).save()
    assert any("School are so far apart" in message for message in messages_after(saved))


@pytest.mark.parametrize("discharge_kw", [0, 4])
def test_a_battery_that_cannot_discharge_is_saved_with_a_warning(client, school, discharge_kw):
    typed = {"name": "spare", "capacity_kwh": 8, "charge_kw": 4, "soc_initial": 50}
    saved = Form(client, page_of(school)).add("batteries", **typed, discharge_kw=discharge_kw).save()
    assert any("never give energy back" in message for message in messages_after(saved)) == (not discharge_kw)


def test_changing_a_price_that_has_applied_warns_and_a_future_one_doesnt(client, community, bakery):
    def warned(price):
        saved = Form(client, page_of(bakery)).type({"tariffs-0-buy_add": price}).save()
        return any("prices of past days" in message for message in messages_after(saved))

    assert warned("0.4")
    bakery.tariffs.update(valid_from=community.today() + dt.timedelta(days=2))
    assert not warned("0.5")


def test_copying_asks_for_a_free_name_and_opens_the_copy(client, community, bakery):
    form = Form(client, page_of(bakery, "copy"))
    assert form.values["name"] == "Bakery (copy)"
    assert "another microgrid is already named" in form.type({"name": "School"}).send().text
    saved = form.type({"name": "Butcher", "location": "52.53, 13.4"}).save()
    butcher = community.microgrids.get(name="Butcher")
    assert saved.url == page_of(butcher)
    assert (butcher.location_x, butcher.vehicles.get().exceptions.count()) == (52.53, 2)
