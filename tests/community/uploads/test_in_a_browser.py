from django.urls import reverse
from playwright.sync_api import expect

from tests.browsing import drawn, overflows, serious_faults
from tests.building import make_community, make_user, work_off
from tests.community.uploads.sending import table, values_of

NAME = "<b>Mill</b> & Co"


def choose(page, label, name, content):
    page.get_by_label(label, exact=True).set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    )


def press(page, button):
    """Presses a button that queues work, does the work, and leaves it to the page to notice."""
    page.get_by_role("button", name=button, exact=True).first.click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    work_off()
    expect(page.get_by_role("progressbar")).to_have_count(0)


def is_sound_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    assert (serious_faults(page), overflows(page)) == ([], False)
    page.set_viewport_size({"width": 1360, "height": 900})


def test_an_operator_adds_a_member_imports_its_file_fills_the_gap_and_undoes_that(visit):
    community = make_community()
    page = visit(reverse("add_members", args=[community.pk]), make_user("operator", community))
    choose(page, "Spreadsheet", "members.csv", f"microgrid,x,y\n{NAME},1,north\n")
    page.get_by_role("button", name="Add members").click()
    expect(page.get_by_role("row", name="2 y Must be a number")).to_be_visible()
    is_sound_on_a_phone(page)
    choose(page, "Spreadsheet", "members.csv", f"microgrid,x,y\n{NAME},1,2\n")
    page.get_by_role("button", name="Add members").click()
    expect(page.get_by_text("Added 1 microgrid")).to_be_visible()

    visit(reverse("new_upload", args=[community.pk]))
    choose(page, "Files", "june.csv", table({"<i>meter</i>": [1000, "", 3000]}))
    press(page, "Preview")
    page.get_by_label("Power in W").check()
    press(page, "Answer")
    page.get_by_label("What <i>meter</i> holds").select_option("Load")
    page.get_by_label("Where <i>meter</i> goes").fill(NAME)
    press(page, "Update the preview")
    expect(drawn(page).get_by_role("heading", name="Ready to import into 1 series")).to_be_visible()
    is_sound_on_a_phone(page)
    page.get_by_label("Where <i>meter</i> goes").press("Enter")
    expect(page.get_by_role("progressbar")).to_be_visible()
    work_off()
    assert values_of(community, f"{NAME} load") == []
    press(page, "Import")

    page.get_by_role("main").get_by_role("link", name="Coverage").click()
    expect(page.get_by_role("cell", name="2 h measured, 22 h missing")).to_be_visible()
    is_sound_on_a_phone(page)
    page.get_by_role("link", name=f"{NAME} load").click()
    press(drawn(page), "Fill gaps")
    expect(page.get_by_role("cell", name="Estimated")).to_be_visible()
    assert 2 in values_of(community, f"{NAME} load")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("The import is undone")).to_be_visible()
    assert values_of(community, f"{NAME} load") == [1, 3]


def test_the_browser_refuses_a_file_past_the_limit_before_it_is_sent(visit):
    community = make_community()
    page = visit(reverse("new_upload", args=[community.pk]), make_user("operator", community))
    field = page.get_by_label("Files", exact=True)
    field.evaluate("field => field.dataset.mostMegabytes = 0.001")
    choose(page, "Files", "large.csv", "x" * 1001)
    assert field.evaluate("field => field.validationMessage") == "That is more than 0.001 MB."


def test_what_is_typed_survives_a_look_at_another_column_and_held_values_can_be_mended(visit):
    community = make_community()
    page = visit(reverse("new_upload", args=[community.pk]), make_user("operator", community))
    choose(page, "Files", "june.csv", table({"one (kW)": [1, 9000, 2], "two (kW)": [3, 4, 5]}))
    press(page, "Preview")
    page.get_by_label("What one (kW) holds").select_option("Series by name")
    page.get_by_label("Where one (kW) goes").fill("first")
    page.get_by_role("link", name="two (kW)").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    work_off()
    expect(page.get_by_role("heading", name="two (kW)")).to_be_visible()
    expect(page.get_by_label("Where one (kW) goes")).to_have_value("first")
    page.get_by_label("Where one (kW) goes").fill("second")
    page.get_by_text("Correct how it is read").click()
    press(page, "Read again")
    expect(page.get_by_label("Where one (kW) goes")).to_have_value("second")
    press(page, "Import")
    page.get_by_role("link", name="See what is held back").click()
    is_sound_on_a_phone(page)
    page.get_by_label("Multiply by").fill("0.001")
    page.get_by_label("Multiply by").press("Enter")
    expect(page.get_by_text("Nothing is held back")).to_be_visible()
    assert values_of(community, "second") == [1, 9, 2]
