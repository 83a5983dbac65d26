"""Ten homes, planned by Commonwatt and by EMHASS.

python -m venv /tmp/emhass && /tmp/emhass/bin/pip install emhass==0.18.7
python -m benchmarks.emhass_homes /tmp/emhass/bin/python

The homes are generated houses, cut down to what both can express alike: no car, no wear, and only the longest
window of each appliance. Each time covers building and solving one home, in a process that has solved one
before. Both are asked for a gap of 0.1%.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generator import write_scenario
from benchmarks.planning import frozen
from community.cli.planning import text_table
from solver.day import Horizon
from solver.devices.appliance import Appliance, slots_needed
from solver.devices.battery import Battery
from solver.methods.alone import plan_alone
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.windows import stretches


def _one_window(appliance: Appliance) -> Appliance:
    (need,) = appliance.needs
    start, end = max(stretches(need.allowed), key=lambda stretch: stretch[1] - stretch[0])
    slots = np.arange(len(need.allowed))
    return replace(appliance, needs=(need._replace(allowed=(slots >= start) & (slots < end)),))


def _expressible(home: Microgrid) -> Microgrid:
    batteries = [replace(one, wear=()) for one in home.devices if type(one) is Battery]
    appliances = [_one_window(one) for one in home.devices if isinstance(one, Appliance)]
    return replace(home, devices=(*batteries, *appliances))


def _for_emhass(home: Microgrid, day: Horizon) -> dict[str, Any]:
    """Power is in W. Both of its battery limits are on the side of the cells."""
    battery = next(one for one in home.devices if isinstance(one, Battery))
    appliances = [one for one in home.devices if isinstance(one, Appliance)]
    windows = [stretches(one.needs[0].allowed)[0] for one in appliances]
    settings = {
        "battery_nominal_energy_capacity": battery.capacity_kwh * 1000,
        "battery_charge_power_max": battery.charge_kw * battery.efficiency * 1000,
        "battery_discharge_power_max": battery.discharge_kw * 1000,
        "battery_charge_efficiency": battery.efficiency,
        "battery_discharge_efficiency": battery.efficiency,
        "battery_minimum_state_of_charge": battery.soc_min,
        "battery_maximum_state_of_charge": battery.soc_max,
        "number_of_deferrable_loads": len(appliances),
        "nominal_power_of_deferrable_loads": [one.reach_kw(day)[1] / one.count * 1000 for one in appliances],
        "operating_hours_of_each_deferrable_load": [
            slots_needed(one.needs[0].hours, day.slot_hours) * day.slot_hours for one in appliances
        ],
        "start_timesteps_of_each_deferrable_load": [start for start, _ in windows],
        "end_timesteps_of_each_deferrable_load": [end for _, end in windows],
        "treat_deferrable_load_as_semi_cont": [True] * len(appliances),
        "set_deferrable_load_single_constant": [not one.interruptible for one in appliances],
    }
    series = {
        "pv": home.pv_kw * 1000,
        "load": home.load_kw * 1000,
        "buy": home.tariff.buy,
        "sell": home.tariff.sell,
    }
    return {"settings": settings, "soc": battery.soc_initial} | {
        key: one.tolist() for key, one in series.items()
    }


def _cost(home: Microgrid, net_kw: np.ndarray, day: Horizon) -> float:
    return float(np.where(net_kw > 0, home.tariff.buy, home.tariff.sell) @ net_kw) * day.slot_hours


def main(python: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        community = frozen(write_scenario(Path(folder), 12))
    day = community.horizon
    homes = [_expressible(one) for one in community.microgrids if one.name.startswith(("MG1", "MG2"))]
    request = json.dumps([_for_emhass(home, day) for home in [homes[0], *homes]])
    script = str(Path(__file__).with_name("emhass_side.py"))
    answers = json.loads(subprocess.check_output([python, "-I", script], input=request, text=True))[1:]
    plan_alone(homes[0], day, SolveOptions())
    rows = [["Home", "Commonwatt cost", "EMHASS cost", "Commonwatt (ms)", "EMHASS (ms)"]]
    figures = []
    for home, answer in zip(homes, answers, strict=True):
        started = time.perf_counter()
        plan = plan_alone(home, day, SolveOptions())
        seconds = time.perf_counter() - started
        costs = [_cost(home, net_kw, day) for net_kw in (plan.net_kw, np.array(answer["net_w"]) / 1000)]
        figures.append([*costs, seconds * 1000, answer["seconds"] * 1000])
    for name, row in zip(
        [*(home.name for home in homes), "Sum"], [*figures, np.sum(figures, axis=0)], strict=True
    ):
        rows.append([name, f"{row[0]:.4f}", f"{row[1]:.4f}", f"{row[2]:.0f}", f"{row[3]:.0f}"])
    print(text_table(rows, figures=range(1, 5)))


if __name__ == "__main__":
    main(sys.argv[1])
