"""How long `pairing` takes for 500 homes with heat, against 500 of the paper's mix in the same run.

python -m benchmarks.heat SCENARIO DATE

The scenario's homes are repeated, with loads, losses, volumes and starting temperatures varied so that no two
are alike. Each time is that of the whole command, and the median of three.
"""

import datetime as dt
import json
import os
import random
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from benchmarks.generator import DATE, write_scenario
from benchmarks.planning import plan
from community.cli.planning import text_table

HOMES, REPEATS = 500, 3
_VARIED = {"scale": 0.2, "loss_kw_per_c": 0.15, "litres": 0.15, "initial_c": 0.03}


def varied(keys: Any, draw: random.Random, key: str = "") -> Any:
    if isinstance(keys, dict):
        return {name: varied(value, draw, name) for name, value in keys.items()}
    if isinstance(keys, list):
        return [varied(one, draw) for one in keys]
    return round(keys * draw.uniform(1 - _VARIED[key], 1 + _VARIED[key]), 4) if key in _VARIED else keys


def write_repeated(source: Path, folder: Path) -> Path:
    scenario, draw = yaml.safe_load(source.read_text(encoding="utf-8")), random.Random(0)
    kinds = scenario["microgrids"]
    scenario["series"] = [str(source.resolve().parent / name) for name in scenario["series"]]
    scenario["microgrids"] = [
        varied(kinds[at % len(kinds)], draw)
        | {"name": f"Home {at + 1:03}", "location": [round(draw.random(), 4), round(draw.random(), 4)]}
        for at in range(HOMES)
    ]
    path = folder / "heat.yaml"
    path.write_text(json.dumps(scenario), encoding="utf-8")
    return path


def seconds(scenario: Path, date: dt.date) -> tuple[float, float]:
    """Give the time on the clock, and the processors' mean time."""
    before = os.times().children_user
    run = plan(scenario, "--method=pairing", date=date, repeats=REPEATS)
    return run.seconds, (os.times().children_user - before) / REPEATS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        paper = seconds(write_scenario(Path(scratch), HOMES), DATE)
        heat = seconds(write_repeated(Path(sys.argv[1]), Path(scratch)), dt.date.fromisoformat(sys.argv[2]))
    rows = {"The paper's mix": paper, "With heat": heat, "Ratio": (heat[0] / paper[0], heat[1] / paper[1])}
    cells = [[name, *(f"{figure:.2f}" for figure in figures)] for name, figures in rows.items()]
    print(text_table([[f"{HOMES} homes", "Time (s)", "CPU (s)"], *cells], figures=range(1, 3)))
