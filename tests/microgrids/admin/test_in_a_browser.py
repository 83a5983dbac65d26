import pytest
from playwright.sync_api import expect

from microgrids.models import Microgrid
from microgrids.stored.reading import scenario_of
from tests.browsing import overflows, serious_faults
from tests.building import make_user
from tests.microgrids.admin.editing import address, page_of
from tests.microgrids.every_key import lime_row

pytestmark = pytest.mark.django_db(transaction=True)


def test_an_operator_adds_a_car_with_a_habit_and_corrects_a_mistake(visit):
    community = lime_row()
    page = visit(address(Microgrid, "changelist"), make_user("operator", community))
    page.get_by_role("link", name="School").click()
    tabs = page.get_by_role("navigation", name="Parts of this page")
    tabs.get_by_role("link", name="Vehicles").click()
    page.get_by_role("link", name="Add vehicle").click()
    for label, text in [
        ("Name", "bus"),
        ("Capacity (kWh)", "90"),
        ("Charging power (kW)", "22"),
        ("Starting charge (%)", "150"),
        ("Parked (hours of the day)", "4pm to 7am"),
    ]:
        page.get_by_role("textbox", name=label, exact=True).fill(text)
    page.get_by_text("More settings").filter(visible=True).click()
    page.get_by_role("combobox", name="Measured power series").click()
    page.keyboard.type("still")
    page.get_by_role("option", name="still to come").click()
    page.get_by_role("link", name="Add exception").click()
    page.get_by_role("textbox", name="Weekdays").fill("weekends")
    page.get_by_role("checkbox", name="Skip").check()
    tabs.get_by_role("link", name="General").click()
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.get_by_text("must be between 0% and 100%, not 150%")).to_be_visible()
    assert serious_faults(page) == []
    page.get_by_role("textbox", name="Starting charge (%)").fill("50")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was changed successfully")).to_be_visible()
    (bus,) = scenario_of(community).microgrids[2].vehicles
    assert (bus.soc_initial, bus.parked, bus.measured_power) == (0.5, "4pm to 7am", "still to come")
    assert [(one.days, one.skip) for one in bus.exceptions] == [("weekends", True)]


def test_a_link_opens_a_device_on_a_phone(visit, page):
    community = lime_row()
    bakery = community.microgrids.get(name="Bakery")
    page.set_viewport_size({"width": 390, "height": 800})
    visit(f"{page_of(bakery)}?device={bakery.appliances.get().key}", make_user("operator", community))
    expect(page.get_by_role("heading", name="dishwasher")).to_be_in_viewport()
    assert not overflows(page)


def test_removing_a_new_row_leaves_the_rows_after_it_as_they_were_typed(visit):
    community = lime_row()
    school = community.microgrids.get(name="School")
    page = visit(page_of(school), make_user("operator", community))
    page.get_by_role("navigation", name="Parts of this page").get_by_role("link", name="Vehicles").click()
    for number, name in enumerate(["first", "second"]):
        page.get_by_role("link", name="Add vehicle").click()
        typed = {"name": name, "capacity_kwh": "50", "charge_kw": "7", "soc_initial": "50", "parked": "18-7"}
        for field, text in typed.items():
            page.fill(f"[name=vehicles-{number}-{field}]", text)
    page.get_by_text("More settings").filter(visible=True).last.click()
    page.get_by_role("combobox", name="Measured power series").last.click()
    page.get_by_role("option", name="still to come").click()
    for number, days in enumerate(["mon", "tue", "wed"]):
        page.get_by_role("link", name="Add exception").last.click()
        page.fill(f"[name=vehicles-1-exceptions-{number}-days]", days)
        page.check(f"[name=vehicles-1-exceptions-{number}-skip]")
    page.get_by_role("button", name="Remove").first.click()
    page.get_by_role("button", name="Remove").nth(1).click()
    page.get_by_role("link", name="Add exception").click()
    page.get_by_role("textbox", name="Weekdays").last.fill("sun")
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.get_by_text("was changed successfully")).to_be_visible()
    (car,) = scenario_of(community).microgrids[2].vehicles
    assert (car.name, car.measured_power) == ("second", "still to come")
    assert [(one.days, one.skip) for one in car.exceptions] == [("tue", True), ("wed", True), ("sun", False)]
