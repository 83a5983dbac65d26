"""Keeps files in the database, and gets them back, without holding one in memory."""

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from community.uploads.models import Piece, SourceFile, Upload
from solver.messages import Message

PIECE_BYTES = 4 * 2**20


def keep_file(upload: Upload, name: str, content: IO[bytes]) -> SourceFile:
    """Store a file piece by piece. Outside a transaction, a large one thus keeps no writer waiting."""
    file = SourceFile.objects.create(upload=upload, name=printable(name)[:300], size=0)
    for data in iter(partial(content.read, PIECE_BYTES), b""):
        Piece.objects.create(file=file, data=zlib.compress(data, 1))
        file.size += len(data)
    file.save(update_fields=["size"])
    return file


def content_of(file: SourceFile) -> Iterator[bytes]:
    for pk in list(file.pieces.order_by("pk").values_list("pk", flat=True)):
        for data in Piece.objects.filter(pk=pk).values_list("data", flat=True):
            yield zlib.decompress(data)


@contextmanager
def opened(file: SourceFile) -> Iterator[bytes | Path]:
    """Give a file's content as the readers take it."""
    if file.size <= PIECE_BYTES:
        yield b"".join(content_of(file))
        return
    with tempfile.NamedTemporaryFile(prefix="commonwatt-") as copy:
        copy.writelines(content_of(file))
        copy.flush()
        yield Path(copy.name)


def storable(message: Message) -> Message:
    """Make the file's own words in a message printable."""

    def cleaned(data: Any) -> Any:
        if isinstance(data, dict):
            return {key: cleaned(value) for key, value in data.items()}
        if isinstance(data, list):
            return [cleaned(item) for item in data]
        return printable(data) if isinstance(data, str) and not data.isprintable() else data

    return Message.from_json(cleaned(message.to_json()))


def printable(text: str) -> str:
    """Put a file's text on one line, without the NUL that PostgreSQL can't hold."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
