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
from solver.messages import Message

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
_LONGEST_NAME = 250


def bare_name(path: str) -> str:
    """Drop a path's folders, so that an uploaded scenario reaches no file but those uploaded with it."""
    return PureWindowsPath(path).name


def unpack_scenario(uploads: Sequence[UploadedFile], folder: Path) -> Path:
    """Write the files into the folder, and give the path of the one scenario among them."""
    try:
        for name, content in unzipped(uploads):
            if len(name.encode()) > _LONGEST_NAME:
                raise InputError(
                    Message("unpack.long_name", "the name of {start}… is too long", start=name[:40])
                )
            if (folder / name).exists():
                raise InputError(Message("unpack.same_name", "two files are named {name}", name=name))
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(content, file)
    except ZIP_ERRORS as error:
        raise InputError(
            Message("unpack.bad_zip", "the zip file can't be read: {cause}", cause=str(error))
        ) from None
    scenarios = [path for path in folder.iterdir() if path.suffix.lower() in (".yaml", ".yml")]
    if len(scenarios) != 1:
        raise InputError(
            Message(
                "unpack.no_scenario",
                "one of the files must be the scenario, ending in .yaml, and {number} are",
                number=len(scenarios),
            )
        )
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
                    Message(
                        "unpack.too_large",
                        "{name} unpacks to more than the limit of {megabytes} MB or {files:,} files",
                        name=name,
                        megabytes=settings.MAX_REQUEST_BYTES // 2**20,
                        files=settings.DATA_UPLOAD_MAX_NUMBER_FILES,
                    )
                )
            for entry in entries:
                with archive.open(entry) as content:
                    yield bare_name(entry.filename), content


def _is_content(entry: zipfile.ZipInfo) -> bool:
    """Tell a file from a folder, and from the hidden twin that macOS adds for every file."""
    name = bare_name(entry.filename)
    return not entry.is_dir() and bool(name) and not name.startswith(".")
