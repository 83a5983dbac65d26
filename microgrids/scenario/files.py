"""Reads a scenario file with its series files, and reports all of their problems together."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

from microgrids import limits
from microgrids.readers.heads import KnownNames
from microgrids.readers.options import ReadOptions
from microgrids.readers.series_file import find_column, read_series_file
from microgrids.scenario.checking import (
    MORE_PROBLEMS,
    Problem,
    check,
    described,
    meter_problems,
    microgrid_names,
    surroundings_of,
    too_many,
)
from microgrids.scenario.meter_numbers import MeterRegister
from microgrids.scenario.schema import Scenario, SeriesFileSpec
from microgrids.series.curve import Curve
from microgrids.series.kinds import Layers, best_known
from microgrids.values import fields
from microgrids.values.yaml_text import Keys, load_yaml
from solver.errors import InputError
from solver.messages import Message

Locator = Callable[[str], Path]


def read_scenario(path: Path, *, prices_only: bool = False) -> tuple[Scenario, dict[str, Curve]]:
    scenario, layers = read_scenario_layers(path, prices_only=prices_only)
    return scenario, best_known(layers)


def read_scenario_layers(
    path: Path, *, prices_only: bool = False, locate: Locator | None = None
) -> tuple[Scenario, Layers]:
    return read_scenario_whole(path, prices_only=prices_only, locate=locate)[:2]


def read_scenario_whole(
    path: Path, *, prices_only: bool = False, locate: Locator | None = None
) -> tuple[Scenario, Layers, dict[str, str]]:
    """Read a scenario, its series, and the quantities that it states for them.

    With `prices_only`, series that no price needs may be absent. `locate` gives the path of a series file,
    which by default lies relative to the scenario.
    """
    try:
        data, repeats = load_yaml(_bytes_of(path))
    except InputError as error:
        raise error.at(path.name) from None
    if not isinstance(data, Keys):
        raise InputError(
            Message("scenario.shape", "is not a scenario, which has keys such as name, tariff and microgrids")
        ).at(path.name)

    series = _SeriesFiles(locate or (lambda name: _beside(path, name)), data)
    keys = {key: value for key, value in data.items() if key != "series"}
    # A series may be in a file that couldn't be read, and that file's own problem is then the one to mend.
    find = None if series.problems else series.find
    around = surroundings_of(keys, find_price=find, find_power=None if prices_only else find)
    scenario, problems = check(Scenario, keys, around)
    problems += _taken_meters(scenario) if scenario else []
    if not prices_only or problems:
        problems = series.absent + problems
    problems = series.problems + [
        problem for problem in problems if not (series.absent and problem.message.code == "series.no_column")
    ]
    if scenario is None or problems or repeats:
        words = repeats[: limits.PROBLEMS_LISTED] + [described(problem, data) for problem in problems]
        raise InputError(*words).at(path.name)
    return scenario, dict(series.layers), series.quantities


def _taken_meters(scenario: Scenario) -> list[Problem]:
    register = MeterRegister()
    return [
        Problem(("microgrids", index, *problem.path), problem.message)
        for index, microgrid in enumerate(scenario.microgrids)
        for problem in meter_problems(microgrid, register)
    ][: limits.PROBLEMS_LISTED]


def _bytes_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(
            Message(
                "scenario.unreadable",
                "can't be read: {reason} ({path})",
                reason=error.strerror,
                path=str(path),
            )
        ) from None


def _beside(scenario: Path, name: str) -> Path:
    return scenario.parent / (PureWindowsPath(name).as_posix() if "\\" in name else name)


class _SeriesFiles:
    def __init__(self, locate: Locator, data: Keys) -> None:
        self.layers: dict[str, dict[str, Curve]] = defaultdict(dict)
        self.problems: list[Problem] = []
        self.absent: list[Problem] = []
        self.quantities: dict[str, str] = {}
        self._origins: dict[tuple[str, str], str | None] = {}
        self._hints = 20
        self._names = KnownNames(microgrid_names(data))
        entries: Any = fields.as_list(data.get("series") or [])
        if len(entries) > limits.SERIES_ENTRIES:
            self.problems.append(Problem(("series",), too_many(limits.SERIES_ENTRIES)))
        time_zone = fields.zone_or_none(data.get("time_zone")) or "UTC"
        for index, entry in enumerate(() if self.problems else entries):
            spec, problems = check(SeriesFileSpec, entry if isinstance(entry, dict) else {"file": entry})
            self.problems += [Problem(("series", index, *one.path), one.message) for one in problems]
            if spec and spec.file:
                self._read(spec, locate(spec.file), time_zone)
            elif spec and spec.name:
                self.layers.setdefault(spec.name, {})
                self.quantities |= {spec.name: spec.quantity} if spec.quantity else {}
            if len(self.problems) + len(self.absent) > limits.PROBLEMS_LISTED:
                self.problems.append(Problem(("series",), MORE_PROBLEMS))
                break

    def _read(self, spec: SeriesFileSpec, path: Path, time_zone: str) -> None:
        if not _is_file(path):
            self.absent.append(
                Problem(
                    ("series",),
                    (Message("series.file_missing", "the file {file} is missing", file=spec.file)),
                )
            )
            return
        options: dict[str, Any] = {"time_zone": time_zone} | spec.model_dump(
            exclude={"file", "kind", "name", "names"}, exclude_none=True
        )
        try:
            self._add(spec, read_series_file(path, ReadOptions(**options), self._names))
        except InputError as error:
            self.problems += [Problem(("series",), problem) for problem in error.problems]

    def _add(self, spec: SeriesFileSpec, curves: dict[str, Curve]) -> None:
        if spec.name and len(curves) != 1:
            raise InputError(
                Message(
                    "series.which_column",
                    "{file} has {columns} columns; say with `column` which is '{name}'",
                    file=spec.file,
                    columns=len(curves),
                    name=spec.name,
                )
            )
        if unknown := [head for head in spec.names if head not in curves]:
            raise InputError(
                Message(
                    "series.file_lacks_column",
                    "{file} has no column '{name}'{hint}",
                    file=spec.file,
                    name=unknown[0],
                    hint=fields.suggestion(unknown[0], curves),
                )
            )
        for head, curve in curves.items():
            name = spec.name or spec.names.get(head) or head
            self.quantities |= {name: spec.quantity} if spec.quantity else {}
            if spec.kind in self.layers[name]:
                self.problems.append(
                    Problem(
                        ("series",),
                        (
                            Message(
                                "series.in_two_files",
                                "the column '{name}' is in both {first} and {second}",
                                name=name,
                                first=self._origins[name, spec.kind],
                                second=spec.file,
                            )
                        ),
                    )
                )
            self.layers[name][spec.kind], self._origins[name, spec.kind] = curve, spec.file

    def find(self, wanted: str) -> str:
        name = wanted if wanted in self.layers else find_column(self.layers, wanted)
        if name is None:
            # Finding a near name reads them all, so only the first few mistakes get one.
            self._hints -= 1
            hint = fields.suggestion(wanted, self.layers) if self._hints >= 0 else ""
            raise InputError(
                Message(
                    "series.no_column",
                    "no series file has a column '{wanted}'{hint}",
                    wanted=wanted,
                    hint=hint,
                )
            )
        return name


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
