"""The paper's communities, with their one made-up day repeated."""

import datetime as dt
from importlib.resources import as_file, files

from microgrids.scenario.files import read_scenario
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import Scenario
from solver.arrays import Floats

_ITS_DAY = dt.date(2017, 6, 1)


def paper_community(size: int) -> tuple[Scenario, dict[str, Floats]]:
    """Read one of the paper's scenarios, and each of its series' values for a day."""
    with as_file(files("microgrids") / "examples" / f"paper{size}.yaml") as path:
        scenario, curves = read_scenario(path)
    edges_ms = day_of(scenario, _ITS_DAY).edges_ms
    labels = {
        "name": f"Demo: the paper's {size}",
        "description": "The devices are those of the method's paper. Loads, sunshine and prices are made up.",
    }
    return scenario.model_copy(update=labels | {"look_ahead_hours": 24}), {
        name: curve.means(edges_ms) for name, curve in curves.items()
    }
