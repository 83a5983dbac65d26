"""JSON, in which each list of records is a sheet and nested keys are joined by points."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from solver.errors import InputError
from solver.messages import Message


def json_sheets(text: str) -> list[Sheet]:
    try:
        document = json.loads(text)
        leaves = dict(_leaves(document))
        properties = {key: _text(value) for key, value in leaves.items() if not isinstance(value, list)}
        return [
            Sheet(partial(_rows, [dict(_leaves(record)) for record in value]), key, properties=properties)
            for key, value in leaves.items()
            if isinstance(value, list) and all(isinstance(record, dict) for record in value)
        ]
    except RecursionError as error:
        raise InputError(Message("read.json_too_deep", "The JSON is nested too deeply.")) from error
    except ValueError as error:
        raise InputError(
            Message("read.bad_json", "The JSON is not valid: {cause}.", cause=str(error))
        ) from error


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, (*path, _text(key)))
    else:
        yield ".".join(path), value


def _rows(records: list[dict[str, Any]]) -> Iterator[Row]:
    heads = list({key: None for record in records for key in record})
    limits.check_limit(len(heads), limits.MAX_COLUMNS, limits.COLUMNS)
    yield 0, heads
    for number, record in enumerate(records, 1):
        yield number, [_text(record.get(head)) for head in heads]


def _text(value: Any) -> str:
    if value is None or isinstance(value, list):
        return ""
    if isinstance(value, float):
        return with_clear_point(repr(value))
    return str(value).strip().encode(errors="replace").decode()  # JSON can spell half a character
