import io
from pathlib import Path

import numpy as np
import openpyxl

from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions

SAMPLES = Path(__file__).parent / "samples"


def read(content, wanted="all", time_zone="UTC", **options):
    data = content.encode() if isinstance(content, str) else content
    return read_export(data, ReadOptions(time_zone=time_zone, **options), wanted=wanted)


def read_rows(content, **options):
    return rows_of(read(content, "one", **options).columns[0].curve)


def rows_of(curve):
    """Each interval's start and end as a UTC clock shows them, and its value."""
    starts, ends, values = curve.intervals()
    clocks = ([text[11:16] for text in np.datetime_as_string(ms.astype("M8[ms]"))] for ms in (starts, ends))
    return list(zip(*clocks, np.round(values, 9).tolist(), strict=True))


def hourly(head, values):
    start = np.datetime64("2025-06-13T00:00")
    return f"when,{head}\n" + "".join(f"{start + 60 * hour},{value}\n" for hour, value in enumerate(values))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
