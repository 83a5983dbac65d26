"""Checks rows against the scenario's schema before they are saved."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from microgrids.models import Community
from microgrids.models.devices import Device
from microgrids.models.part import Keys, Part
from microgrids.plausibility.settings import Context, objections_to
from microgrids.scenario.checking import Path, Problem, check, described, meter_problems, surroundings_of
from microgrids.scenario.schema import MicrogridSpec
from microgrids.stored.reading import meter_register
from solver.messages import Message


@dataclass(frozen=True)
class Draft:
    """A row as it would be saved, with the rows that its mapping lists."""

    row: Part
    parts: list["Draft"] = field(default_factory=list)

    @classmethod
    def stored(cls, row: Part) -> "Draft":
        """Give the row as it is, with its parts as they are saved."""
        return cls(row, [cls.stored(part) for part in row.stored_parts()] if row.pk else [])

    def keys(self) -> Keys:
        keys = self.row.own_keys()
        for part in self.parts:
            *owners, list_key = part.row.list_path
            mapping = keys.setdefault(owners[0], {}) if owners else keys
            mapping.setdefault(list_key, []).append(part.keys())
        return keys


@dataclass(frozen=True)
class Fault:
    """`field` is a field of the row, a key such as `location` or `exceptions`, or empty for the whole row."""

    row: Part
    field: str
    message: Message


def faults_of(draft: Draft, community: Community) -> list[Fault]:
    _, problems = check(draft.row.spec, draft.keys(), surroundings_of(community.own_keys()))
    return [_fault(draft, problem.path, problem.message) for problem in problems]


def meter_faults(draft: Draft, community: Community) -> list[Fault]:
    """Refuse the meter numbers of a microgrid's draft that another holds on the same days."""
    spec, _ = check(MicrogridSpec, draft.keys(), surroundings_of(community.own_keys()))
    problems = meter_problems(spec, meter_register(community, but=draft.row.pk)) if spec else ()
    return [_fault(draft, problem.path, problem.message) for problem in problems]


def objections_of(draft: Draft, community: Community) -> list[Fault]:
    """List what the judge of plausibility finds in a draft that has no fault."""
    spec, _ = check(draft.row.spec, draft.keys(), surroundings_of(community.own_keys()))
    problems = objections_to(spec, judging_context(community)) if spec else []
    return [_fault(draft, problem.path, problem.message) for problem in problems]


def judging_context(
    community: Community, new_locations: Sequence[tuple[float, float] | None] = ()
) -> Context:
    stored = community.locations().values() if community.pk else ()
    return Context.of(
        community.currency, community.time_zone, community.coordinates, [*stored, *new_locations]
    )


def device_faults(device: Device, exceptions: Iterable[Part] | None = None) -> list[Fault]:
    """Check a changed device with all of its exceptions, which by default are those that are saved."""
    draft = Draft.stored(device) if exceptions is None else Draft(device, [Draft(one) for one in exceptions])
    return faults_of(draft, device.microgrid.community)


def _fault(draft: Draft, path: Path, message: Message) -> Fault:
    for own, part in _placed(draft.parts):
        if path[: len(own)] == own:
            return _fault(part, path[len(own) :], message)
    if len(path) > 1 and isinstance(getattr(draft.row, str(path[0]), None), list):
        message = described(Problem(path, message), draft.row.own_keys())
    return Fault(draft.row, _field_at(draft.row, path), message)


def _placed(parts: list[Draft]) -> Iterator[tuple[Path, Draft]]:
    counts: dict[Path, int] = {}
    for part in parts:
        path = part.row.list_path
        counts[path] = counts.get(path, -1) + 1
        yield (*path, counts[path]), part


def _field_at(row: Part, path: Path) -> str:
    if not path:
        return ""
    columns = {column.name for column in row._meta.fields}
    key, nested = str(path[0]), "_".join(map(str, path[:2]))
    spellings = (dict(row.fields_by_key).get(key, nested), f"{nested}_add", f"{key}_add")
    return next((name for name in spellings if name in columns), key)
