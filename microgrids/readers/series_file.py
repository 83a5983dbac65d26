"""The series files that a scenario names."""

from pathlib import Path

from microgrids.readers.export import read_export
from microgrids.readers.heads import NO_NAMES, KnownNames
from microgrids.readers.options import ReadOptions
from microgrids.readers.selection import find_column
from microgrids.series.curve import Curve

__all__ = ["find_column", "read_series_file"]


def read_series_file(path: Path, options: ReadOptions, names: KnownNames = NO_NAMES) -> dict[str, Curve]:
    """Every series of a file, by its head. One with no unit is in kW or per kWh as it stands."""
    export = read_export(path, options, name=path.name, wanted="as they stand", names=names)
    return {column.name: column.curve for column in export.columns}
