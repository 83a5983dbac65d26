"""A whole community in from a scenario file, out to one, or over into a copy."""

from pathlib import Path

from django.contrib.auth.models import User

from microgrids.models import Community
from microgrids.scenario.export import scenario_files
from microgrids.scenario.fields import parse_name
from microgrids.scenario.files import Locator, read_scenario_layers
from microgrids.series.kinds import Layers
from microgrids.series.store import read_layers
from microgrids.stored.reading import scenario_of
from microgrids.stored.writing import create_community
from solver.errors import InputError


def import_scenario(
    path: Path, *, name: str | None = None, user: User | None = None, locate: Locator | None = None
) -> Community:
    scenario, layers = read_scenario_layers(path, locate=locate)
    if name:
        try:
            scenario = scenario.model_copy(update={"name": parse_name(name)})
        except InputError as error:
            raise InputError(f"name: {error}") from None
    return create_community(scenario, layers, source=f"Scenario {path.name}", user=user)


def export_scenario(community: Community) -> dict[str, bytes]:
    return scenario_files(scenario_of(community), all_layers(community))


def all_layers(community: Community) -> Layers:
    """Every series of the community, also those with no values."""
    stored = read_layers(community)
    return {
        name: stored.get(name, {}) for name in community.series.order_by("pk").values_list("name", flat=True)
    }
