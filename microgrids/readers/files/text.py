"""Delimited text in any usual encoding, with any usual separator."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice, repeat
from typing import BinaryIO

from microgrids.readers import limits
from microgrids.readers.cells.sheet import Row, Sheet
from solver.errors import InputError
from solver.messages import Message

Opener = Callable[[], BinaryIO]

# A comma comes last because the files of the other three often hold decimal commas.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_MAX_LINES_IN_A_CELL = 20
_CHARACTERS_IN_A_BLOCK = 8192


def text_sheet(opener: Opener) -> Sheet:
    encoding, line_count = sniff_text(opener)
    separator = _find_separator(list(islice(_lines(_blocks(opener, encoding)), 120)))
    return Sheet(partial(_rows, opener, encoding, separator), separator=separator, line_count=line_count)


def sniff_text(opener: Opener) -> tuple[str, int]:
    """The encoding and the number of lines, from one quick pass."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    encoding, line_count = "utf-8-sig", 0
    with opener() as stream:
        marked = _marked_encoding(stream.read(200))
        stream.seek(0)
        while block := stream.read(1 << 22):
            line_count += block.count(b"\n") or block.count(b"\r")
            limits.check_limit(line_count, limits.MAX_ROWS, limits.ROWS)
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                encoding = "cp1252"
    return marked or encoding, line_count


def _marked_encoding(start: bytes) -> str | None:
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _blocks(opener: Opener, encoding: str) -> Iterator[str]:
    """Whole lines, some thousands of characters at a time."""
    longest = limits.MAX_LINE_CHARACTERS
    with io.TextIOWrapper(opener(), encoding=encoding, errors="replace") as text:
        while block := text.read(_CHARACTERS_IN_A_BLOCK):
            rest = text.readline(longest + 1)
            limits.check_limit(len(block.rpartition("\n")[2] + rest), longest, limits.LINE_CHARACTERS)
            yield block + rest


def _lines(blocks: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(map(io.StringIO, blocks))


def _find_separator(lines: list[str]) -> str:
    if lines and (named := _SEPARATOR_LINE.fullmatch(lines[0])) and named[1] in _SEPARATORS:
        return named[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    # Titles have punctuation of their own, so the first third has no vote.
    body = unquoted[len(unquoted) // 3 :]
    votes = {separator: sum(separator in line for line in body) for separator in _SEPARATORS}
    most = max(votes.values())
    # A mark inside cells is outnumbered by commas that are neither decimal nor prose: `BZN|FI,5.37,,`.
    text = "".join(body)
    bare_commas = len(re.findall(r"(?<!\d),(?! )|,(?![\d ])", text))
    usual = (mark for mark in _SEPARATORS if votes[mark] > 0.7 * most and text.count(mark) >= bare_commas)
    return next(usual, ",")


def _rows(opener: Opener, encoding: str, separator: str) -> Iterator[Row]:
    return chain.from_iterable(_runs_of_rows(_blocks(opener, encoding), separator))


def _runs_of_rows(blocks: Iterator[str], separator: str) -> Iterator[Iterable[Row]]:
    """Split blocks into rows. Until the first quotation mark, tidy blocks skip the slower `csv` module."""
    untidy = [" \n", "\n ", f" {separator}", f"{separator} ", f"\n{separator}", "\n\n"]
    before = 0
    for block in blocks:
        if '"' in block:
            yield _parsed(chain([block], blocks), separator, before)
            return
        lines = block.removesuffix("\n").split("\n")
        framed = "\n".join(["", *lines, ""])
        is_tidy = "".join(lines).replace(separator, "").isprintable() and not any(m in framed for m in untidy)
        if before and is_tidy and max(map(len, lines)) < limits.MAX_COLUMNS:
            yield enumerate(map(str.split, lines, repeat(separator)), before + 1)
        else:
            yield _parsed([block], separator, before)
        before += len(lines)


def _parsed(blocks: Iterable[str], separator: str, lines_before: int) -> Iterator[Row]:
    reader = csv.reader(_lines(blocks), delimiter=separator, skipinitialspace=True)
    line = lines_before + 1
    try:
        for raw in reader:
            if len(raw) > limits.MAX_COLUMNS:
                limits.check_limit(len(raw), limits.MAX_COLUMNS, limits.COLUMNS)
            last_line = lines_before + reader.line_num
            if last_line - line > _MAX_LINES_IN_A_CELL:
                raise InputError(
                    Message(
                        "read.open_quote",
                        "Line {line} opens a quotation mark that it doesn't close.",
                        line=line,
                    )
                )
            cells = list(map(str.strip, raw))
            if any(cells) and not (line == 1 and _SEPARATOR_LINE.fullmatch(separator.join(raw))):
                yield line, cells
            line = last_line + 1
    except csv.Error as error:
        raise InputError(
            Message(
                "read.bad_csv", "Line {line} can't be split into cells: {cause}.", line=line, cause=str(error)
            )
        ) from error
