"""Fuzzes the series readers. Anything but a sound result or an InputError is a finding.

    python fuzz/readers.py --seconds 600

Needs atheris. The input of a finding is saved in the working folder as `crash-<digest>`.
"""

import argparse
import random
import re
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["microgrids"]):
    from microgrids.readers.export import read_export, source_of
    from microgrids.readers.options import CHOICES, ReadOptions
    from solver.errors import InputError
    from tests.microgrids.readers.test_tables import SAME_AS_CLEAN

SAMPLES = [path.read_bytes() for path in sorted((ROOT / "tests/microgrids/readers/samples").iterdir())]
SAMPLES += [text.encode() if isinstance(text, str) else text for text in SAME_AS_CLEAN.values()]
SEPARATORS = re.compile(rb"([,;\t\n])")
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
]
OPTIONS = {
    **CHOICES,
    "unit": ("kWh", "W", "ct/kWh"),
    "column": ("e", "1"),
    "step_minutes": (1, 60),
    "force_time_zone": (True,),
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


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Half the time, changes whole cells or lines, which reaches further than changed bytes do."""
    chance = random.Random(seed)
    if chance.random() < 0.5:
        return atheris.Mutate(data, max_size)
    by_lines = chance.random() < 0.4
    parts = (data.splitlines(keepends=True) if by_lines else SEPARATORS.split(data)) or [b""]
    at = chance.randrange(len(parts))
    new = chance.choice(parts if by_lines else CELLS)
    parts[at : at + chance.randrange(2)] = [new] * chance.randrange(3 if by_lines else 2)
    return b"".join(parts)[:max_size]


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz the series readers.")
    parser.add_argument("--seconds", type=int, default=60)
    seconds = parser.parse_args().seconds
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as corpus:
        for number, sample in enumerate(SAMPLES):
            Path(corpus, str(number)).write_bytes(sample)
        flags = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=8000"]
        atheris.Setup([sys.argv[0], corpus, *flags], read, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
