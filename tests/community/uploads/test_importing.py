import datetime as dt
import io
import zipfile
from unittest import mock

import pytest
from django.conf import settings
from django.urls import reverse

from community.jobs.queue import end_job
from community.uploads import forms, source_files, steps
from community.uploads.models import FoundColumn, Piece, Upload
from microgrids.models import Battery, Role
from microgrids.series.kinds import FORECAST
from microgrids.series_store.layers import read_layers
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.building import log_in, make_community, make_user, work_off
from tests.community.uploads.sending import as_file, table, text_of, values_of
from tests.microgrids.readers.reading import SAMPLES

LOAD = table({"Baker load (kW)": [1, 2, 3]})


def undo(client, arrival):
    client.post(reverse("undo_import", args=[arrival.pk]))


def test_a_preview_says_what_was_found_and_saves_no_value(send, community):
    text = send(table({"Baker load (kWh)": [0.5, 0.5, "", -1, 2]}, minutes=15)).text
    for words in [
        *("Format Table", "Unit kWh", "Time zone Europe/Berlin", "Step 15 minutes", "New values 4"),
        *("Energy 2.0 kWh", "20 Jun 2025, 00:30 to 00:45 (15 min)", "A value below zero: -4 kW"),
        "It takes the place of the constant 2 kW",
    ]:
        assert words in text
    assert community.imports.count() == 1
    assert not community.series.filter(name="Baker load").exists()


def test_an_import_stores_connects_and_keeps_its_file_and_an_undo_takes_all_back(
    send, community, client, operator
):
    before = scenario_of(community)
    with mock.patch.object(source_files, "PIECE_BYTES", 16):
        arrival = send({"june.csv": LOAD}).imported()
    baker = community.microgrids.get(name="Baker")
    assert (values_of(community, "Baker load"), baker.load_series.name, baker.load_add) == (
        [1, 2, 3],
        "Baker load",
        0,
    )
    assert (arrival.source, arrival.created_by, baker.history.first().history_user) == (
        "june.csv",
        operator,
        operator,
    )
    assert not FoundColumn.objects.exists()
    undo(client, arrival)
    assert scenario_of(community) == before
    assert not community.series.filter(name="Baker load").exists()
    download = client.get(reverse("source_file", args=[arrival.pk, arrival.upload.files.get().pk]))
    assert b"".join(download.streaming_content) == LOAD.encode()
    assert "june.csv Undone" in text_of(client.get(reverse("imports", args=[community.pk])))


@pytest.mark.parametrize(
    "content",
    [
        "Readings in kW\n" + table({"Block (W) load": [1, 2], "Block (E) load": [3, 4]}),
        "Date,Name,Load (kW)\n"
        "2025-06-20 00:00,Block (W) load,1\n2025-06-20 01:00,Block (W) load,2\n"
        "2025-06-20 00:00,Block (E) load,3\n2025-06-20 01:00,Block (E) load,4\n",
    ],
)
def test_no_part_of_a_microgrids_name_is_taken_for_a_unit(send, community, content):
    for old, new in (("Baker", "Block (W)"), ("School", "Block (E)")):
        community.microgrids.filter(name=old).update(name=new)
    send(content).imported()
    loads = {one.name: one.load_series.name for one in community.microgrids.exclude(name="Farm")}
    assert {name: values_of(community, series) for name, series in loads.items()} == {
        "Block (W)": [1, 2],
        "Block (E)": [3, 4],
    }


def test_a_connection_goes_only_with_the_last_import_that_needs_it(send, community, client):
    before = scenario_of(community)
    first = send(LOAD).imported()
    second = send(table({"Baker load (kW)": [7, 8]}, "2025-06-21 00:00")).imported()
    undo(client, first)
    assert community.microgrids.get(name="Baker").load_series.name == "Baker load"
    undo(client, second)
    assert scenario_of(community) == before


def test_overwriting_is_shown_first_and_undone_later(send, community, client):
    send(LOAD).imported()
    draft = send(table({"Baker load (kW)": [1, 5, 3, 4]}))
    assert "New values 1 Overwritten 1 Stored already 2" in draft.text
    assert "Overwrites 1, 20 Jun 2025, 01:00 to 02:00" in draft.text
    arrival = draft.imported()
    assert values_of(community, "Baker load") == [1, 5, 3, 4]
    undo(client, arrival)
    assert values_of(community, "Baker load") == [1, 2, 3]


def test_the_same_file_again_or_a_second_click_imports_nothing(send, community):
    draft = send(LOAD)
    seen = draft.upload.job_id
    for work in (False, True, True):
        draft.assign(work=work, seen=seen, **{"import": "yes"})
    again = send(LOAD)
    assert "All of this is stored already" in again.text
    again.assign(**{"import": "yes"})
    assert community.imports.filter(source="data.csv").count() == 1


def test_an_import_that_fails_while_saving_leaves_nothing_and_can_be_tried_again(send, community):
    draft = send(table({"Baker load (kW)": [1, 2], "Farm load (kW)": [3, 4]}))
    with mock.patch.object(steps, "remember", side_effect=InputError("Out of luck.")):
        draft.assign(**{"import": "yes"})
    assert "Out of luck" in draft.text
    assert (community.imports.count(), community.series.count()) == (1, 2)
    assert community.microgrids.get(name="Baker").load_add == 2
    draft.imported()
    assert values_of(community, "Farm load") == [3, 4]


def test_only_what_the_preview_showed_is_imported(send, community):
    draft = send(LOAD)
    send(table({"Baker load (kW)": [9, 9, 9]})).imported()
    draft.assign(**{"import": "yes"})
    assert "changed after the preview" in draft.text
    assert "Overwritten 3" in draft.text
    draft.assign({"Baker load (kW)": ("load", "Farm")}, **{"import": "yes"})
    assert "Nothing is imported yet" in draft.text
    assert (values_of(community, "Baker load"), values_of(community, "Farm load")) == ([9, 9, 9], [])


def test_a_change_to_a_preview_that_is_out_of_date_is_refused(send):
    draft = send(LOAD)
    seen = draft.upload.job_id
    draft.assign(kind=FORECAST).assign({"Baker load (kW)": ("pv", "School")}, seen=seen)
    assert "had changed meanwhile" in draft.text
    assert draft.targets == {"Baker load (kW)": ("load", "Baker")}


def test_a_cancelled_reading_can_be_started_again(send):
    draft = send(LOAD).on_file("upload_correct", unit="W", work=False)
    assert "You can leave this page" in draft.text
    end_job(draft.upload.job, "cancelled")
    assert "Unit W " in draft.press("upload_again").text


@pytest.mark.parametrize(
    ("content", "question", "answer", "values"),
    [
        ("Date,Baker load kW\n01/02/2025 00:00,1\n01/02/2025 01:00,2\n", "day or the month", "dmy", [1, 2]),
        (table({"Baker load": [500, 250]}), "Which unit", "W", [0.5, 0.25]),
        (LOAD + "2025-06-20 02:00,9\n", "two values", "last", [1, 2, 9]),
        (table({"Baker load kWh": [2]}), "How many minutes", "15", [8]),
    ],
)
def test_an_ambiguous_file_asks_once_and_the_answer_is_remembered(
    send, community, content, question, answer, values
):
    draft = send(content)
    assert question in draft.text
    assert "Choose one of the answers" in draft.on_file("upload_answer", answer="nonsense").text
    draft.on_file("upload_answer", answer=answer).imported()
    assert values_of(community, "Baker load") == values
    later = send(content.replace("2025", "2024"))
    assert "With your choices from last time" in later.text
    later.imported()
    assert values_of(community, "Baker load") == values * 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"unit": "Wh"}, "Range 0.00 to 0.00 kW"),
        ({"time_zone": "UTC"}, "from 20 Jun 2025, 02:00 to 05:00"),
        ({"stamps": "end"}, "from 19 Jun 2025, 23:00 to 20 Jun 2025, 02:00"),
        ({"step_minutes": 30}, "2 gaps"),
        ({"unit": "kWh", "energy": "counter"}, "Energy 2.0 kWh"),
        ({"time_zone": "Mars"}, 'The time zone "Mars" is unknown'),
    ],
)
def test_each_guess_can_be_corrected(send, options, words):
    assert words in send(LOAD).on_file("upload_correct", **options).text


def test_a_format_can_be_overruled(send):
    draft = send((SAMPLES / "octopus.csv").read_bytes())
    assert "Format Octopus" in draft.text
    assert "Format Series file" in draft.on_file("upload_correct", plain_table="True").text


def test_a_column_with_no_unit_is_left_out_until_it_gets_its_own(send, community):
    draft = send(table({"Baker load (kW)": [1, 2], "Farm load": [500, 250]}))
    assert "“Farm load” is left out, for want of a unit" in draft.text
    draft.on_file("upload_correct", unit_of=["Farm load"], unit_0="W").imported()
    assert (values_of(community, "Baker load"), values_of(community, "Farm load")) == ([1, 2], [0.5, 0.25])


def test_many_files_share_one_answer_and_go_to_their_microgrids_by_name(send, community):
    def month(start):
        return {f"{name} {start[:7]}.csv": table({"value": [w, w]}, start) for name, w in watts.items()}

    watts = {"Baker": 1000, "Farm": 2000}
    with mock.patch.object(steps, "STEP_SECONDS", 0):
        draft = send(month("2025-06-20 00:00"))
    assert "and 1 like it" in draft.text
    assert (
        "What does “value” in Baker 2025-06.csv hold, and the 1 more"
        in draft.on_file("upload_answer", answer="W").text
    )
    draft.press("upload_decide", answer="meter_net").imported()
    watts["School"] = 3000
    send(month("2025-07-20 00:00")).imported()
    assert [values_of(community, f"{name} net") for name in watts] == [[1] * 4, [2] * 4, [3] * 2]


def test_a_source_is_remembered_by_its_file_name_without_the_dates(send):
    content = table({"kW": [1, 2]})
    send({"house 7 2025-06.csv": content}).assign({"kW": ("load", "Baker", "on")}, kind=FORECAST).imported()
    later = send({"house 7 July 2025 (1).csv": content})
    assert (later.upload.files.get().target("kW"), later.upload.kind) == (("load", "Baker", True), FORECAST)
    assert send({"house 8 2025-07.csv": content}).targets == {"kW": ("load", "")}


def test_a_forecast_is_stored_as_one(send, community):
    send(LOAD).assign(kind=FORECAST).imported()
    assert list(read_layers(community)["Baker load"]) == [FORECAST]


def test_registers_devices_and_prices_go_where_they_belong(send, community):
    heads = ["Farm import kW", "Farm export kW", "Farm battery kW", "spot EUR/MWh"]
    send(table({head: [n, n] for n, head in enumerate(heads, 1)})).imported()
    farm = community.microgrids.get(name="Farm")
    wired = [farm.meter_import, farm.meter_export, Battery.objects.get().measured_power]
    assert [values_of(community, series.name) for series in wired] == [[1, 1], [2, 2], [3, 3]]
    assert values_of(community, "spot")[-2:] == [0.004, 0.004]


def test_values_never_go_into_a_scaled_series_and_the_switch_is_the_operators(send, community, client):
    sun = values_of(community, "sun")
    draft = send(table({"Farm PV (kW)": [4, 5]}, "2025-06-10 12:00"))
    assert "would be stored but not used" in draft.text
    arrival = draft.assign(switches="on").imported()
    farm = community.microgrids.get(name="Farm")
    assert (farm.pv_series.name, farm.pv_scale, values_of(community, "sun")) == ("Farm PV", 1, sun)
    undo(client, arrival)
    farm.refresh_from_db()
    assert (farm.pv_series.name, farm.pv_scale) == ("sun", 10)


@pytest.mark.parametrize(
    ("targets", "problem"),
    [
        ({"a kW": ("load", "Nobody")}, 'No microgrid is named "Nobody"'),
        ({"a kW": ("load", "farm")}, "did you mean 'Farm'?"),
        ({"a kW": ("device", "Farm")}, "No device is named"),
        ({"a kW": ("price", "spot")}, "It holds power, where price belongs"),
        ({"a kW": ("meter_net", "Farm"), "b kW": ("meter_import", "Farm")}, "either net power"),
        ({"a kW": ("load", "Farm"), "b kW": ("load", "Farm")}, "a different value for 20 Jun 2025, 00:00"),
    ],
)
def test_a_target_that_cannot_be_right_stops_the_import(send, community, targets, problem):
    draft = send(table({"a kW": [1, 2], "b kW": [3, 4], "Baker load kW": [1, 1]})).assign(targets)
    assert problem in draft.text
    draft.assign(**{"import": "yes"})
    assert community.imports.count() == 1


def test_columns_are_added_up_on_request_and_a_missing_term_is_a_gap(send, community):
    draft = send(table({"a kW": [1, 2, 3], "b kW": [3, "", 5]}))
    draft.assign({"a kW": ("load", "Farm"), "b kW": ("load", "Farm")}, adds_up="on").imported()
    assert values_of(community, "Farm load") == [4, 8]


def test_a_file_that_cannot_be_read_holds_up_the_others_until_it_is_removed(send, community):
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("bill.pdf", "%PDF-1.4")
        archive.writestr("june/meter.csv", LOAD.replace("load", "lo\0ad load"))
    draft = send({"all.zip": zipped.getvalue()})
    assert "bill.pdf can't be read This is a PDF" in draft.text
    assert not draft.assign(**{"import": "yes"}).upload.arrival
    assert draft.on_file("upload_remove").imported().source == "meter.csv"


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (("a.zip", "no zip"), "zip file can't be read"),
        (("a.csv", ""), "empty"),
        (("a.csv", "x" * 1_000_001), "1 MB"),
    ],
    ids=["zip", "empty", "large"],
)
def test_files_that_are_refused_leave_no_draft(client, community, operator, file, words):
    with mock.patch.object(forms, "MOST_MEGABYTES", 1):
        response = client.post(reverse("new_upload", args=[community.pk]), {"sent": as_file(*file)})
    assert words in text_of(response)
    assert not Upload.objects.exists()


def test_the_stated_size_is_one_that_the_web_server_takes():
    assert 0.9 * settings.MAX_REQUEST_BYTES < forms.MOST_MEGABYTES * 10**6 < settings.MAX_REQUEST_BYTES


def test_drafts_go_when_they_are_discarded_or_old_and_imports_stay(send):
    kept = send(LOAD)
    kept.imported()
    kept.press("upload_discard")
    send(LOAD).press("upload_discard")
    send(LOAD)
    Upload.objects.update(created_at=kept.upload.created_at - dt.timedelta(days=15))
    new = send(LOAD)
    assert set(Piece.objects.values_list("file__upload", flat=True)) == {kept.pk, new.pk}


def test_a_viewer_reads_the_record_and_changes_nothing_and_a_stranger_sees_nothing(send, community, client):
    arrival, draft = send(LOAD).imported(), send(LOAD)
    file = draft.upload.files.get().pk
    readable = [
        *(reverse(route, args=[community.pk]) for route in ("imports", "coverage")),
        reverse("import", args=[arrival.pk]),
        reverse("source_file", args=[arrival.pk, arrival.upload.files.get().pk]),
        reverse("series_coverage", args=[community.series.first().pk]),
    ]
    changing = [
        *(reverse(route, args=[community.pk]) for route in ("new_upload", "fill_gaps", "add_members")),
        *(
            reverse(f"upload{act}", args=[draft.pk])
            for act in ("", "_assign", "_decide", "_again", "_discard")
        ),
        *(reverse(f"upload_{act}", args=[draft.pk, file]) for act in ("answer", "correct", "remove")),
        reverse("undo_import", args=[arrival.pk]),
    ]
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert {client.get(url).status_code for url in readable} == {200}
    assert {client.post(url).status_code for url in changing} == {403}
    log_in(client, make_user("stranger", make_community(name="Other")))
    assert {client.post(url).status_code for url in readable + changing} == {404}
    work_off()
    assert values_of(community, "Baker load") == [1, 2, 3]
