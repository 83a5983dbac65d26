"""Writes a command's files: all of them, or none."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from solver.errors import InputError
from solver.messages import Message, Words


def check_folder(directory: Path | str, names: Iterable[str]) -> None:
    """Refuse what can be seen to fail, before the work that would fill the folder."""
    directory = Path(directory)
    try:
        existing = next(path for path in (directory, *directory.absolute().parents) if path.exists())
        in_the_way = [name for name in names if existing == directory and (directory / name).is_dir()]
    except (OSError, ValueError) as error:
        raise _refusal(directory, getattr(error, "strerror", None) or str(error)) from error
    if not existing.is_dir():
        raise _refusal(
            directory, (Message("folder.is_file", "{path} is a file, not a folder", path=str(existing)))
        )
    if not os.access(existing, os.W_OK | os.X_OK):
        raise _refusal(
            directory,
            (Message("folder.no_permission", "no permission to write in {path}", path=str(existing))),
        )
    if in_the_way:
        raise _refusal(
            directory, (Message("folder.in_the_way", "{name} is a folder there", name=in_the_way[0]))
        )


def write_folder(directory: Path | str, files: dict[str, bytes]) -> None:
    """Write files, by their paths within the folder. They replace namesakes, and others stay."""
    directory = Path(directory)
    check_folder(directory, files)
    try:
        with ExitStack() as undo:
            inner = [directory / folder for name in files for folder in reversed(Path(name).parents)]
            for folder in (*reversed(directory.parents), directory, *inner):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    undo.callback(_remove_if_empty, folder)
            with tempfile.TemporaryDirectory(prefix=".writing-", dir=directory) as staging:
                _swap_in(directory, Path(staging), files)
            undo.pop_all()
    except OSError as error:
        raise _refusal(directory, error.strerror or str(error)) from error


def _swap_in(directory: Path, staging: Path, files: dict[str, bytes]) -> None:
    for number, content in enumerate(files.values()):
        (staging / f"new{number}").write_bytes(content)
    with ExitStack() as undo:
        for number, name in enumerate(files):
            target = directory / name
            if target.exists():
                undo.callback(target.replace(staging / f"old{number}").replace, target)
            undo.callback((staging / f"new{number}").replace(target).unlink)
        undo.pop_all()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _refusal(directory: Path, cause: Words) -> InputError:
    return InputError(Message("folder.unwritable", "can't write the files: {cause}", cause=cause)).at(
        str(directory)
    )
