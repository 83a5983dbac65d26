"""The cells of a CSV file that people open in spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

from solver.arrays import Floats

_FORMULA_STARTS = ("=", "+", "-", "@")
# By a file's separator: the places where a spreadsheet that splits at another would find a formula.
_HIDDEN_STARTS = {
    separator: re.compile(rf"""(?<=[{other}\t\r\n])(?=[\s"]*[=+\-@])""") for separator, other in (",;", ";,")
}


def text_cell(text: str, separator: str = ",") -> str:
    """Keep a spreadsheet from running text as a formula, whichever separator it opens the file with.

    The result still needs CSV's quoting.
    """
    text = _HIDDEN_STARTS[separator].sub("'", text)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text


def number_cell(number: float) -> str:
    return f"{number:z.6f}"


def number_cells(numbers: Floats) -> np.ndarray:
    """The cells of a whole array. Plans repeat their numbers, so each is formatted once."""
    distinct, places = np.unique(numbers, return_inverse=True)
    cells = np.array([number_cell(number) for number in distinct.tolist()], dtype=object)
    return cells[places].reshape(numbers.shape)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Rows whose text has been through `text_cell`, as a file."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rows)
    return file.getvalue().encode()


def quoted_text_cell(text: str) -> str:
    """A text cell as it stands in the file, for writers that join their rows themselves."""
    cell = text_cell(text)
    return '"' + cell.replace('"', '""') + '"' if any(mark in cell for mark in ',"\r\n') else cell
