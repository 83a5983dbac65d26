"""A run's downloads. The writers are the ones that the `plan` command uses."""

from collections.abc import Iterable

from community.files.past_file import PAST_FILE, past_json
from community.files.plan_files import FILE_NAMES, render
from community.runs import stored
from community.runs.models import Run
from microgrids.scenario.export import scenario_files
from microgrids.series.kinds import MEASURED


def result_files(run: Run, names: Iterable[str] = FILE_NAMES) -> dict[str, bytes]:
    outcome = stored.outcome_of(run)
    return {name: render(name, run.day, outcome, run.seconds or 0) for name in names}


def input_files(run: Run) -> dict[str, bytes]:
    """Write the scenario, and a re-plan's past, from which `plan` gives the run's result."""
    layers = {name: {MEASURED: curve} for name, curve in stored.frozen_curves(run).items()}
    files = scenario_files(stored.frozen_scenario(run), layers)
    if run.first_slot:
        files[PAST_FILE] = past_json(run.date, stored.pasts_of(run), stored.resumed_round_of(run))
    return files
