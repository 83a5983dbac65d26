"""A whole community in from a scenario file, or out to one."""

from collections.abc import Callable
from pathlib import Path

from django.contrib.auth.models import User

from microgrids.models import Community
from microgrids.plausibility.scenarios import scenario_warnings
from microgrids.scenario.checking import renamed
from microgrids.scenario.export import scenario_files
from microgrids.scenario.files import Locator, read_scenario_whole
from microgrids.series.kinds import Layers, best_known
from microgrids.series_store.layers import read_layers
from microgrids.stored.reading import scenario_of
from microgrids.stored.writing import create_community, quantities_by_use
from solver.messages import Message


def import_scenario(
    path: Path,
    *,
    name: str | None = None,
    user: User | None = None,
    locate: Locator | None = None,
    warn: Callable[[list[Message]], object] | None = None,
) -> Community:
    """Add a scenario file's community. `warn` is then given all that is implausible in it."""
    scenario, layers, quantities = read_scenario_whole(path, locate=locate)
    if name:
        scenario = renamed(scenario, name)
    community = create_community(
        scenario, layers, source=f"Scenario {path.name}", user=user, quantities=quantities
    )
    if warn:
        warn(scenario_warnings(scenario, best_known(layers)))
    return community


def export_scenario(community: Community) -> dict[str, bytes]:
    """Write the community's files, which state each quantity that a series' use doesn't tell."""
    scenario = scenario_of(community)
    by_use, stored = quantities_by_use(scenario), community.series.values_list("name", "quantity")
    untold = {name: quantity for name, quantity in stored if quantity not in ("", by_use.get(name))}
    return scenario_files(scenario, all_layers(community), untold)


def all_layers(community: Community) -> Layers:
    """Every series of the community, also those with no values."""
    stored = read_layers(community)
    return {name: stored.get(name, {}) for name in sorted(community.series.values_list("name", flat=True))}
