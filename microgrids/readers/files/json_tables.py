"""JSON as sheets: one for each list of records, set of parallel arrays, or object keyed by time.

A sheet is named by the path of keys that leads to it, joined by points.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.times.spelling import parse_any_order, parse_counted_stamp
from microgrids.readers.vocabulary import LABEL, has_words
from solver.errors import InputError
from solver.messages import Message

Record = dict[str, Any]

# A service that lists each day apart means one series.
_A_DAY = re.compile(r"(yesterday|today|tomorrow)$")


def json_sheets(text: str) -> list[Sheet]:
    """Split a JSON text into sheets. One that has no table gives a sheet with no rows."""
    try:
        document = json.loads(text)
        tables: dict[str, list[Record]] = defaultdict(list)
        for name, records in _tables(document, "", {}):
            tables[_A_DAY.sub("days", name)] += records
            limits.check_limit(len(tables), limits.MAX_COLUMNS, limits.SERIES)
        properties = {key: _text(value) for key, value in _fields(document).items()}
    except RecursionError as error:
        raise InputError(Message("read.json_too_deep", "The JSON is nested too deeply.")) from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            Message("read.bad_json", "The JSON is not valid: {cause}.", cause=str(error))
        ) from error
    return [
        Sheet(
            partial(record_rows, records),
            name,
            properties=properties,
            document=document,
            is_empty_list=not records,
        )
        for name, records in tables.items()
    ] or [Sheet(partial(record_rows, []), properties=properties, document=document)]


def record_rows(records: list[Record], lines: list[int] | None = None) -> Iterator[Row]:
    """A row of all the records' keys, and a row for each record. With no `lines`, they are counted."""
    heads = list({key: None for record in records for key in record})
    limits.check_limit(len(heads), limits.MAX_COLUMNS, limits.COLUMNS)
    if heads:
        yield 0, heads
    for line, record in zip(lines or range(1, len(records) + 1), records, strict=True):
        if any(cells := [_text(record.get(head)) for head in heads]):
            yield line, cells


def _tables(value: Any, path: str, labels: Record) -> Iterator[tuple[str, list[Record]]]:
    """Find the tables in a value. `labels` are the names that the records around it give to all within."""
    limits.check_limit(len(labels), limits.MAX_LABELS, limits.LABELS)
    if value in ([], {}):
        yield path, []
    elif isinstance(value, list):
        yield from _tables_in_list(value, path, labels)
    elif isinstance(value, dict) and all(map(_is_time, islice(value, 3))):
        yield from _keyed_by_time(value, path, labels)
    elif isinstance(value, dict):
        if arrays := _parallel_arrays(value):
            yield (
                path,
                [labels | dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)],
            )
        for key, inner in value.items():
            if isinstance(inner, list | dict):
                yield from _tables(inner, _joined(path, key), labels)


def _tables_in_list(items: list[Any], path: str, labels: Record) -> Iterator[tuple[str, list[Record]]]:
    if all(isinstance(item, list) and len(item) == 2 for item in items):
        yield path, [labels | {"timestamp": time, "value": value} for time, value in items]
    elif all(isinstance(item, dict) for item in items):
        records = list(map(_fields, items))
        yield path, [labels | record for record in records]
        for item, record in zip(items, records, strict=True):
            if any(isinstance(inner, list | dict) for inner in item.values()):
                own = {key: value for key, value in record.items() if has_words(key, LABEL)}
                yield from _tables(item, path or "records", labels | own)


def _keyed_by_time(by_time: Record, path: str, labels: Record) -> Iterator[tuple[str, list[Record]]]:
    head, records = path.rpartition(".")[2] or "value", []
    for time, value in by_time.items():
        if isinstance(value, list):
            yield from _tables(value, path, labels)
        else:
            records.append(
                labels | {"timestamp": time} | (_fields(value) if isinstance(value, dict) else {head: value})
            )
    yield path, records


def _parallel_arrays(parent: Record) -> dict[str, list[Any]]:
    """Pick the arrays of single values, if one holds times. They must be equally long."""
    arrays = {
        _text(key): value
        for key, value in parent.items()
        if isinstance(value, list) and value and not isinstance(value[0], list | dict)
    }
    times = next((key for key, array in arrays.items() if _is_time(_text(array[0]))), None)
    if times is None:
        return {}
    for key, array in arrays.items():
        if (
            len(array) != len(arrays[times])
            and min(len(array), len(arrays[times])) > 2
            and _are_numbers(array)
        ):
            raise InputError(
                Message(
                    "read.uneven_arrays",
                    'The lengths of "{times}" and "{name}" differ: {expected} and {found}.',
                    times=times,
                    name=key,
                    expected=len(arrays[times]),
                    found=len(array),
                )
            )
    alike = {key: array for key, array in arrays.items() if len(array) == len(arrays[times])}
    return alike if len(alike) > 1 else {}


def _are_numbers(array: list[Any]) -> bool:
    return all(isinstance(value, int | float | None) for value in array)


def _is_time(text: str) -> bool:
    stamp = text[:1].isdigit() and (parse_any_order(text) or (len(text) > 9 and parse_counted_stamp(text)))
    return bool(stamp and stamp.day_ms is not None)


def _fields(value: Any, path: str = "") -> Record:
    """Flatten an object to its single values, with nested keys joined by points."""
    if not isinstance(value, dict):
        return {} if isinstance(value, list) else {path: value}
    return {
        name: leaf
        for key, inner in value.items()
        for name, leaf in _fields(inner, _joined(path, key)).items()
    }


def _joined(path: str, key: str) -> str:
    return f"{path}.{_text(key)}" if path else _text(key)


def _text(value: Any) -> str:
    if value is None or isinstance(value, list | dict):
        return ""
    if isinstance(value, float):
        return with_clear_point(repr(value))
    return str(value).strip().encode(errors="replace").decode()  # JSON can spell half a character
