"""Fuzzes the series readers. Anything but a sound result or an InputError is a finding.

    python fuzz/readers.py --seconds 600

Needs atheris. The input of a finding is saved in the working folder as `crash-<digest>`.
"""

import datetime as dt
import random
import re
import sys
from pathlib import Path

import atheris
import numpy as np
from campaign import by_words, fuzz

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["microgrids"]):
    from microgrids.readers.export import read_export, source_of
    from microgrids.readers.files import text as delimited
    from microgrids.readers.options import CHOICES, ReadOptions
    from solver.errors import InputError
    from tests.microgrids.readers.test_replies import SHAPES, text_of
    from tests.microgrids.readers.test_tables import SAME_AS_CLEAN

# So that small inputs cross the ends of blocks too.
delimited._CHARACTERS_IN_A_BLOCK = 50

SAMPLES = [path.read_bytes() for path in sorted((ROOT / "tests/microgrids/readers/samples").iterdir())]
SAMPLES += [text.encode() if isinstance(text, str) else text for text in SAME_AS_CLEAN.values()]
SAMPLES += [text_of(shape).encode() for shape in SHAPES.values()]
SAMPLES += [
    b'{"next": "?page=2", "results": [{"value_inc_vat": 2, "valid_from": "2025-02-01", "valid_to": null}]}'
]
SEPARATORS = re.compile(rb'([,;\t\n<>"])')
CELLS = sorted({cell for sample in SAMPLES if b"\0" not in sample for cell in SEPARATORS.split(sample)})
CELLS += [
    b"1e308",
    b"-0",
    b"9" * 30,
    b"24:00",
    b"2025-10-26 02:30",
    b"2025-03-30 02:30",
    "²".encode(),
    b"{0}",
    *(b"", b"00:00", b"23:00", b"Zone", b"Europe/London", b"Europe/No", b"UTC", b"20 EUR", b"25-06-13"),
    *(b"[]", b"{}", b"null", b"L3", b"MM", b"PT1M", b"0", b"-1", b"2198-12-31T23:00Z", b"result", b"hourly"),
]
OPTIONS = {
    **CHOICES,
    "unit": ("kWh", "W", "ct/kWh"),
    "column": ("e", "1"),
    "step_minutes": (1, 60),
    "until": (dt.date.min, dt.date(2025, 6, 1), dt.date.max),
    "force_time_zone": (True,),
    "plain_table": (True,),
}


def read(data: bytes) -> None:
    chance = random.Random(data)
    given = {name: chance.choice(values) for name, values in OPTIONS.items() if chance.random() < 0.15}
    options = ReadOptions(time_zone=chance.choice(["UTC", "Europe/Berlin", "America/Santiago"]), **given)
    try:
        if chance.random() < 0.1:
            source_of(data)
        export = read_export(data, options, wanted=chance.choice(["all", "one", "as they stand"]))
    except InputError:
        return
    for column in export.columns:
        edges_ms, values = column.curve.edges_ms, column.curve.values
        assert len(edges_ms) == len(values) + 1
        assert (np.diff(edges_ms) > 0).all()
        assert not np.isinf(values).any()
        assert sum(len(layer.intervals()[2]) for layer in column.layers.values()) == len(
            column.curve.intervals()[2]
        )


if __name__ == "__main__":
    fuzz("the series readers", read, SAMPLES, by_words(SEPARATORS, CELLS))
