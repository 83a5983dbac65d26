"""Lays uploaded files, or the files of an uploaded zip, side by side in a folder."""

import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import IO

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from solver.errors import InputError

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
_LONGEST_NAME = 250


def bare_name(path: str) -> str:
    """Folders are dropped, so that an uploaded scenario reaches no file but those uploaded with it."""
    return PureWindowsPath(path).name


def unpack_scenario(uploads: Sequence[UploadedFile], folder: Path) -> Path:
    """The path of the one scenario file among them."""
    try:
        for name, content in unzipped(uploads):
            if len(name.encode()) > _LONGEST_NAME:
                raise InputError(f"the name of {name[:40]}… is too long")
            if (folder / name).exists():
                raise InputError(f"two files are named {name}")
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(content, file)
    except ZIP_ERRORS as error:
        raise InputError(f"the zip file can't be read: {error}") from None
    scenarios = [path for path in folder.iterdir() if path.suffix.lower() in (".yaml", ".yml")]
    if len(scenarios) != 1:
        raise InputError(f"one of the files must be the scenario, ending in .yaml, and {len(scenarios)} are")
    return scenarios[0]


def unzipped(uploads: Sequence[UploadedFile]) -> Iterator[tuple[str, IO[bytes]]]:
    room = settings.MAX_REQUEST_BYTES
    for upload in uploads:
        name = bare_name(upload.name or "")
        if not name.lower().endswith(".zip"):
            yield name, upload
            continue
        with zipfile.ZipFile(upload) as archive:
            entries = [entry for entry in archive.infolist() if _is_content(entry)]
            room -= sum(entry.file_size for entry in entries)
            if room < 0 or len(entries) > settings.DATA_UPLOAD_MAX_NUMBER_FILES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {settings.MAX_REQUEST_BYTES // 2**20} MB "
                    f"or {settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files"
                )
            for entry in entries:
                with archive.open(entry) as content:
                    yield bare_name(entry.filename), content


def _is_content(entry: zipfile.ZipInfo) -> bool:
    """macOS adds hidden twins of every file to its zips."""
    name = bare_name(entry.filename)
    return not entry.is_dir() and bool(name) and not name.startswith(".")
