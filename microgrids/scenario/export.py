"""A scenario and its series as files that read back to the same values, bit for bit."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import yaml

from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions
from microgrids.readers.units import split_head
from microgrids.scenario.schema import Scenario, document
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED, Layers
from solver.arrays import Ints
from solver.day import from_epoch_ms
from solver.errors import InputError

# Any other name could be taken for the times or a formula, or need quotes.
_PLAIN_HEAD = re.compile(r"(?!(?:time|start|end)$)[^\W\d][\w .-]*(?<! )", re.IGNORECASE)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> Any:
        return super().represent_scalar(tag, value, '"' if "\xa0" in value else style)


def scenario_files(
    scenario: Scenario, layers: Layers, quantities: Mapping[str, str] | None = None
) -> dict[str, bytes]:
    """`scenario.yaml` and its series files. A series with no values is declared by its name alone."""
    files: dict[str, bytes] = {}
    entries: list[Any] = []
    for kind, curves in _tables(layers):
        file = f"series_{len(files) + 1}.csv" if files else "series.csv"
        heads = _heads(list(curves))
        files[file] = _csv({head: curves[name] for head, name in heads.items()}, ZoneInfo(scenario.time_zone))
        names = {head: name for head, name in heads.items() if head != name}
        extras = ({} if kind == MEASURED else {"kind": kind}) | ({"names": names} if names else {})
        entries.append({"file": file, **extras} if extras else file)
    for name, by_kind in layers.items():
        if quantities and name in quantities:
            entries.append({"name": name, "quantity": quantities[name]})
        elif not any(map(_has_values, by_kind.values())):
            entries.append({"name": name})
    keys = document(scenario)
    parts = {key: keys.pop(key) for key in ("links", "microgrids") if key in keys}
    keys |= ({"series": entries} if entries else {}) | parts
    text = yaml.dump(
        keys, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    # Escaped, since the reader takes a bare no-break space after a colon for a space.
    return {"scenario.yaml": text.replace("\xa0", "\\_").encode(), **files}


def _has_values(curve: Curve) -> bool:
    return not np.isnan(curve.values).all()


def _tables(layers: Layers) -> Iterator[tuple[str, dict[str, Curve]]]:
    """Series share a file where they are of one kind and their intervals lie on one grid."""
    shared: dict[tuple[str, int, int], dict[str, Curve]] = defaultdict(dict)
    for name, by_kind in layers.items():
        for kind, curve in by_kind.items():
            if not _has_values(curve):
                continue
            starts, ends, _ = curve.intervals()
            step = int(ends[0] - starts[0])
            if np.all(ends - starts == step) and np.all(starts % step == starts[0] % step):
                shared[kind, step, int(starts[0] % step)][name] = curve
            else:
                yield kind, {name: curve}
    for (kind, _, _), curves in shared.items():
        yield kind, curves


def _heads(names: list[str]) -> dict[str, str]:
    """Each name by its head. A name such as `use_kwh` or `date` would be misread, and gets a stand-in."""
    prefix = "series_"
    while any(name.startswith(prefix) for name in names):
        prefix += "_"
    stand_ins = {f"{prefix}{number}": name for number, name in enumerate(names, 1)}
    heads = {name if _is_plain(name) else head: name for head, name in stand_ins.items()}
    return heads if _read_as_written(list(heads)) else stand_ins


def _is_plain(name: str) -> bool:
    unit = split_head(name)[1]
    converts = unit and (unit.kind not in ("power", "price") or unit.times != unit.over)
    return bool(_PLAIN_HEAD.fullmatch(name)) and not converts


def _read_as_written(heads: list[str]) -> bool:
    """Asks the reader itself, since it knows many more words for times, meters and publishers."""
    trial = Curve((1_000_000 + np.arange(4)) * 1_800_000, np.array([1.0, 2, 3]))
    try:
        data = _csv(dict.fromkeys(heads, trial), dt.UTC)
        columns = read_export(data, ReadOptions(time_zone="UTC"), wanted="as they stand").columns
    except InputError:
        return False
    return [(one.name, one.curve.values.tolist()) for one in columns] == [(head, [1, 2, 3]) for head in heads]


def _csv(curves: Mapping[str, Curve], zone: dt.tzinfo) -> bytes:
    starts = ends = np.zeros(0, dtype=np.int64)
    for curve in curves.values():
        own_starts, own_ends, _ = curve.intervals()
        if not np.array_equal(starts, own_starts):
            starts, ends = np.union1d(starts, own_starts), np.union1d(ends, own_ends)
    # A lone time column says enough only where the usual spacing is every row's length.
    lengths = ends - starts
    even = np.all(lengths == lengths[0]) and 2 * np.count_nonzero(np.diff(starts) == lengths[0]) > len(starts)
    times = (
        {"time": _stamps(starts, zone)}
        if even
        else {"start": _stamps(starts, zone), "end": _stamps(ends, zone)}
    )
    table = np.column_stack([curve.at(starts) for curve in curves.values()])
    lines = [",".join([*times, *curves]).encode()]
    for stamps, row in zip(zip(*times.values(), strict=True), table, strict=True):
        lines.append(",".join([*stamps, *map(repr, row.tolist())]).replace("nan", "").encode())
    return b"\n".join([*lines, b""])


def _stamps(moments_ms: Ints, zone: dt.tzinfo) -> list[str]:
    return [from_epoch_ms(ms, zone).isoformat() for ms in moments_ms.tolist()]
