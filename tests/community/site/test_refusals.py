import io
import zipfile

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError

from community.backups.databases import sqlite_file
from community.site.downloads import zip_download
from community.site.middleware import storage_fault


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("setting", "limit", "data", "words"),
    [
        ("DATA_UPLOAD_MAX_MEMORY_SIZE", 2**20, {"username": "x" * 2**21}, "at most 1 MiB"),
        ("DATA_UPLOAD_MAX_NUMBER_FIELDS", 2, {"username": ["x"] * 5}, "at most 2 fields"),
        ("DATA_UPLOAD_MAX_NUMBER_FILES", 1, {"f": [SimpleUploadedFile("f", b"")] * 3}, "At most 1 files"),
    ],
)
def test_a_request_past_a_limit_is_told_the_limit(client, settings, setting, limit, data, words):
    setattr(settings, setting, limit)
    response = client.post("/login/", data)
    assert response.status_code == 413
    assert words in response.text


def test_the_same_files_always_give_the_same_zip():
    with time_machine.travel("2030-01-01"):
        later = zip_download("Run 1", {"a.csv": b"1"})
    assert zip_download("Run 1", {"a.csv": b"1"}).content == later.content
    assert zipfile.ZipFile(io.BytesIO(later.content)).read("a.csv") == b"1"


def test_a_full_sqlite_file_is_told_from_a_mistake_in_a_query(tmp_path, django_db_blocker):
    with (
        django_db_blocker.unblock(),
        sqlite_file(tmp_path / "small") as database,
        database.cursor() as cursor,
    ):
        cursor.execute("PRAGMA max_page_count=2")
        with pytest.raises(OperationalError) as full:
            cursor.execute("CREATE TABLE notes AS SELECT zeroblob(100000)")
        with pytest.raises(OperationalError) as mistake:
            cursor.execute("SELECT * FROM disk")
    assert storage_fault(full.value).code == "storage.full"
    assert storage_fault(mistake.value) is None
