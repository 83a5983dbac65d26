"""A whole community in from a scenario file, or out to one."""

from pathlib import Path

from django.contrib.auth.models import User

from microgrids.models import Community
from microgrids.scenario.checking import renamed
from microgrids.scenario.export import scenario_files
from microgrids.scenario.files import Locator, read_scenario_layers
from microgrids.series.kinds import Layers
from microgrids.series_store.layers import read_layers
from microgrids.stored.reading import scenario_of
from microgrids.stored.writing import create_community


def import_scenario(
    path: Path, *, name: str | None = None, user: User | None = None, locate: Locator | None = None
) -> Community:
    scenario, layers = read_scenario_layers(path, locate=locate)
    if name:
        scenario = renamed(scenario, name)
    return create_community(scenario, layers, source=f"Scenario {path.name}", user=user)


def export_scenario(community: Community) -> dict[str, bytes]:
    return scenario_files(scenario_of(community), all_layers(community))


def all_layers(community: Community) -> Layers:
    """Every series of the community, also those with no values."""
    stored = read_layers(community)
    return {name: stored.get(name, {}) for name in sorted(community.series.values_list("name", flat=True))}
