"""Fuzzes the scenario parser. A file must be refused with an InputError, or give a scenario that survives
its export and can be frozen for a day.

    python fuzz/scenario.py --seconds 600

Needs atheris. The input of a finding is saved in the working folder as `crash-<digest>`.
"""

import datetime as dt
import re
import sys
import tempfile
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import atheris
import numpy as np
from campaign import by_words, fuzz

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["microgrids.scenario", "solver.windows"]):
    from microgrids.scenario import files
    from microgrids.scenario.export import scenario_files
    from microgrids.scenario.freeze import freeze_day
    from microgrids.series.kinds import best_known
    from solver.errors import InputError

SAMPLES = [path.read_bytes() for path in sorted(ROOT.glob("tests/**/*.yaml"))]
SERIES_FILES = {path.name: path for path in ROOT.glob("tests/**/*.csv")}
SEPARATORS = re.compile(rb"(: |, |[][{}\n]| +- | +)")
WORDS = sorted({word for sample in SAMPLES for word in SEPARATORS.split(sample)})
WORDS += [b"1e308", b"1e-320", b"-0", b"9" * 400, b".nan", b"~", b"''", b"[]", b"{}", b"[[]]", b"&a ", b"*a"]
WORDS += [b"!!binary ", b"? ", b"---\n", b"0001-01-01", b"9999-12-31", b'"\\0"', b'"\\ud800"', "²".encode()]
WORDS += [
    b"33.9 S, 151.2 E",
    b"1 kW: 0.01; 4: 2",
    b"30 June 2025",
    b"1,5",
    b"\xc2\xa0",
    b"names",
    b"force_time_zone",
]

# The series readers have a fuzzer of their own, and would take most of this one's time.
files.read_series_file = cache(files.read_series_file)


def read(path: Path, data: bytes) -> None:
    path.write_bytes(data)
    try:
        scenario, layers = files.read_scenario_layers(path, locate=locate)
    except InputError:
        return
    with suppress(InputError):
        for microgrid in freeze_day(scenario, best_known(layers), dt.date(2025, 6, 10)).microgrids:
            assert np.isfinite([microgrid.load_kw, microgrid.pv_kw, microgrid.tariff.buy]).all()
    path.write_bytes(scenario_files(scenario, {name: {} for name in layers})["scenario.yaml"])
    assert files.read_scenario_layers(path)[0] == scenario


def locate(name: str) -> Path:
    return SERIES_FILES.get(name, ROOT / "fuzz" / "absent.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        target = partial(read, Path(folder, "scenario.yaml"))
        fuzz("the scenario parser", target, SAMPLES, by_words(SEPARATORS, WORDS))
