"""Runs in EMHASS's own environment: homes in as JSON, their net power and times out."""

import asyncio
import json
import logging
import sys
import time
from pathlib import Path
from typing import Any

import emhass
import numpy as np
import pandas as pd
from emhass import utils
from emhass.optimization import Optimization

DATA = Path(emhass.__file__).parent / "data"
PATHS = {"associations_path": DATA / "associations.csv", "data_path": DATA, "root_path": DATA.parent}
SHARED_SETTINGS = {
    "set_use_pv": True,
    "set_use_battery": True,
    "set_nodischarge_to_grid": False,
    "lp_solver_mip_rel_gap": 0.001,
    "maximum_power_from_grid": 20_000,
    "maximum_power_to_grid": 20_000,
}
logger = logging.getLogger("emhass")


def plan(home: dict[str, Any]) -> dict[str, Any]:
    settings = json.loads((DATA / "config_defaults.json").read_text()) | SHARED_SETTINGS | home["settings"]
    parameters = asyncio.run(utils.build_params(PATHS, {"time_zone": "UTC"}, settings, logger))
    sections = utils.get_yaml_parse(json.dumps(parameters), logger)
    series = [np.array(home[key]) for key in ("pv", "load", "buy", "sell")]
    times = pd.date_range("2017-06-01", periods=len(series[0]), freq="30min", tz="UTC")
    frame = pd.DataFrame({"buy": series[2], "sell": series[3]}, index=times)
    started = time.perf_counter()
    optimiser = Optimization(*sections, "buy", "sell", "profit", PATHS, logger)
    result = optimiser.perform_optimization(frame, *series, soc_init=home["soc"], soc_final=home["soc"])
    seconds = time.perf_counter() - started
    if optimiser.optim_status != "Optimal":
        sys.exit(f"EMHASS ended with the status {optimiser.optim_status}")
    return {"net_w": result["P_grid"].tolist(), "seconds": seconds}


if __name__ == "__main__":
    print(json.dumps([plan(home) for home in json.load(sys.stdin)]))
