import io
import zipfile

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from microgrids.models import Community, Role
from microgrids.stored.exchange import export_scenario
from microgrids.stored.reading import scenario_of
from tests.building import log_in, make_community, make_user
from tests.microgrids.every_key import EVERY_KEY, lime_row

pytestmark = pytest.mark.django_db
SERIES = EVERY_KEY.with_suffix(".csv")
FILES = {path.name: path.read_bytes() for path in (EVERY_KEY, SERIES)}


@pytest.fixture
def upload(client):
    log_in(client, User.objects.create_superuser("admin"))

    def upload(files, name=""):
        uploads = [SimpleUploadedFile(file, data) for file, data in files.items()]
        return client.post(reverse("import_scenario"), {"uploads": uploads, "name": name})

    return upload


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def test_a_download_uploads_again_as_it_is(client, upload):
    response = upload(FILES)
    first = Community.objects.get()
    assert response.url == reverse("home", args=[first.pk])
    download = client.get(reverse("export_scenario", args=[first.pk]))
    assert "lime-row.zip" in download["Content-Disposition"]
    assert "already exists" in upload({"lime-row.zip": download.content}).text
    upload({"lime-row.zip": download.content}, name="Twin")
    twin = Community.objects.get(name="Twin")
    assert scenario_of(twin).microgrids == scenario_of(first).microgrids
    assert export_scenario(twin)["series.csv"] == export_scenario(first)["series.csv"]


def test_a_zipped_folder_from_a_mac_imports(upload):
    files = {f"Lime Row/{name}": data for name, data in FILES.items()} | {"__MACOSX/._every_key.yaml": b"\0"}
    assert upload({"folder.ZIP": zipped(files)}).status_code == 302


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"s.yaml": FILES["every_key.yaml"]}, "the file every_key.csv is missing"),
        ({"every_key.csv": FILES["every_key.csv"]}, "must be the scenario, ending in .yaml, and 0 are"),
        (FILES | {"second.yml": b"name: x"}, "ending in .yaml, and 2 are"),
        (FILES | {"all.zip": zipped(FILES)}, "two files are named every_key.yaml"),
        ({"cut.zip": zipped(FILES)[:-30]}, "the zip file can&#x27;t be read"),
        ({"é" * 200 + ".yaml": b"name: x"}, "is too long"),
        ({"s.yaml": b"name: <b>x</b>\n<b>: 1"}, "line 2: &lt;b&gt;: is not a known key"),
    ],
    ids=["no series", "no scenario", "two scenarios", "twice", "cut zip", "long name", "markup"],
)
def test_bad_files_are_refused_with_the_cause(upload, files, words):
    assert words in upload(files).text
    assert not Community.objects.exists()


def test_an_uploaded_scenario_reads_only_the_files_that_came_with_it(upload, tmp_path):
    beside = tmp_path / "every_key.csv"
    beside.write_bytes(FILES["every_key.csv"])
    text = FILES["every_key.yaml"].replace(b"- every_key.csv", f"- {beside}".encode())
    assert "is missing" in upload({"s.yaml": text}).text


def test_a_zip_that_unpacks_past_the_limit_is_refused(upload, settings):
    settings.MAX_REQUEST_BYTES = 2**20
    assert (
        "unpacks to more than the limit of 1 MB" in upload({"big.zip": zipped({"a.csv": bytes(2**21)})}).text
    )


def test_only_an_operator_downloads_and_only_a_superuser_imports(client):
    community, other = lime_row(), make_community()
    for user, status in [
        (make_user("operator", community), 200),
        (make_user("viewer", community, Role.VIEWER), 403),
        (make_user("neighbour", other), 404),
    ]:
        log_in(client, user)
        assert client.get(reverse("export_scenario", args=[community.pk])).status_code == status
        assert client.get(reverse("import_scenario")).status_code == 403


@pytest.mark.django_db(transaction=True)
def test_choosing_files_in_a_browser_leaves_the_name_to_the_scenario(visit):
    page = visit(reverse("import_scenario"), User.objects.create_superuser("admin"))
    page.get_by_label("Files").set_input_files({"name": "sc.zip", "mimeType": "", "buffer": zipped(FILES)})
    page.get_by_role("button", name="Import").click()
    page.get_by_text("Lime Row is imported").wait_for()
    assert Community.objects.get().name == "Lime Row"


def test_a_copy_keeps_the_quantity_of_a_series_that_nothing_uses(upload):
    original = make_community(tariff={"buy": 0.3, "sell": 0.08})
    original.series.filter(name="spot").update(quantity="price")
    original.series.create(name="outside", quantity="temperature")
    upload(export_scenario(original), name="Twin")
    quantities = dict(Community.objects.get(name="Twin").series.values_list("name", "quantity"))
    assert quantities == {"outside": "temperature", "spot": "price", "sun": "power"}


def test_both_screens_say_that_reported_charge_stays_behind(client, upload):
    settings = reverse("admin:microgrids_community_change", args=[make_community().pk])
    for page in (reverse("import_scenario"), settings):
        assert "from the starting charge in" in client.get(page, follow=True).text
