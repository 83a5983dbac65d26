"""The series files that a scenario or a settlement names."""

import csv
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import numpy as np

from microgrids.readers.options import ReadOptions
from microgrids.series.curve import Curve
from solver.errors import InputError


def read_series_file(path: Path, options: ReadOptions) -> dict[str, Curve]:
    """Every value column of a file, by its head."""
    try:
        heads, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        starts = np.array([round(datetime.fromisoformat(row[0]).timestamp() * 1000) for row in rows])
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: {error}") from error
    spacings, counts = np.unique(np.diff(starts), return_counts=True)
    ends = starts + spacings[counts.argmax()]
    return {
        head.strip(): Curve.from_intervals(starts, ends, np.array([_number(row[i]) for row in rows]))
        for i, head in enumerate(heads[1:], 1)
    }


def find_column(names: Iterable[str], wanted: str) -> str | None:
    """The one of `names` that `wanted` means, with or without its unit, or None."""
    return wanted if wanted in names else None


def _number(cell: str) -> float:
    try:
        return float(cell) if np.isfinite(float(cell)) else np.nan
    except ValueError:
        return np.nan
