"""A small street with a week of uneven weather, on files and in the database."""

import numpy as np
import yaml

from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.export import scenario_files
from microgrids.series.kinds import MEASURED
from tests.building import ELM_STREET, daily_curve

SUN = np.sin(np.pi * (np.arange(24) - 5.5) / 14).clip(0).round(3)
WEATHER = [0.9, 1, 0.8, 0.2, 0.7]


def curves(weather=WEATHER):
    sun = daily_curve(SUN, days=len(weather))
    sun.values[:] *= np.repeat(weather, 24)
    return {"sun": sun, "spot": daily_curve([0.05, 0.1, 0.04, 0.2], days=len(weather))}


def layers(weather=WEATHER):
    return {name: {MEASURED: curve} for name, curve in curves(weather).items()}


def write_street(folder, series=None, text=ELM_STREET):
    for name, data in scenario_files(checked_scenario(yaml.safe_load(text)), series or layers()).items():
        (folder / name).write_bytes(data)
    return folder / "scenario.yaml"
