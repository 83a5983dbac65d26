"""What was edited in a community since a copy of it was made.

A what-if compares the copy with the original as it is now, so such an edit would count in reverse.
"""

from collections.abc import Iterable

from community.planning.staleness import NOT_PLANNED_WITH
from community.staleness.settings import changed_settings, described
from community.studies.models import Variant
from microgrids.models import Community
from microgrids.models.part import Keys
from microgrids.scenario.schema import document
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from solver.messages import Message


def planning_keys(community: Community) -> Keys:
    """Give a community's scenario as plain data, with no more of its members than their dates."""
    keys = document(scenario_of(community))
    for microgrid in keys.get("microgrids", ()):
        dates = [[one.get("first_day"), one.get("last_day")] for one in microgrid.pop("members", ())]
        if dates not in ([], [[None, None]]):
            microgrid["members"] = dates
    return keys


def drift_of(variant: Variant, now: Keys | None = None) -> list[Message]:
    """Say what has changed in the original, and isn't the same in the copy."""
    if variant.origin is None:
        return []
    now = now or planning_keys(variant.community)
    edited = changed_settings(variant.origin, now, NOT_PLANNED_WITH)
    if edited:
        edited &= changed_settings(planning_keys(variant.copy), now)
    return described(edited, {microgrid["name"] for microgrid in now.get("microgrids", ())})


def with_drift(community: Community, variants: Iterable[Variant]) -> list[tuple[Variant, list[Message]]]:
    """Pair each of a community's copies with its drift, reading the original once."""
    variants = list(variants)
    try:
        now = planning_keys(community) if variants else None
        return [(variant, drift_of(variant, now)) for variant in variants]
    except InputError:
        return [(variant, []) for variant in variants]
