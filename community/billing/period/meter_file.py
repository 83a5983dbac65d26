"""Finds each microgrid's meter among the columns of one file."""

from collections import defaultdict
from collections.abc import Collection

from community.billing.period.meters import meter_series
from community.billing.period.terms import METER_KEYS
from microgrids.readers.series_file import find_column
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.fields import suggestion
from solver.errors import InputError
from solver.messages import few_of

_MOST_HINTS = 20


def with_meters_in(terms: Scenario, columns: Collection[str]) -> Scenario:
    """The terms, with each microgrid's meter keys naming its columns."""
    found = {microgrid.name: _columns_of(microgrid, columns) for microgrid in terms.microgrids}
    owners = defaultdict(list)
    for name, keys in found.items():
        for column in keys.values():
            owners[column].append(repr(name))
    spare = [column for column in columns if column not in owners]
    lacking = [name for name, keys in found.items() if not keys]
    problems = [
        f"has no column for the microgrid '{name}'{suggestion(name, spare) if at < _MOST_HINTS else ''}"
        for at, name in enumerate(lacking)
    ]
    problems += [
        f"the column '{column}' fits {few_of(names)}; give each its own"
        for column, names in owners.items()
        if len(names) > 1
    ]
    if problems:
        raise InputError(*problems)
    microgrids = [
        one.model_copy(update=dict.fromkeys(METER_KEYS) | found[one.name]) for one in terms.microgrids
    ]
    return terms.model_copy(update={"microgrids": tuple(microgrids)})


def _columns_of(microgrid: MicrogridSpec, columns: Collection[str]) -> dict[str, str]:
    name = microgrid.name
    for wanted in (
        {"meter_net": name},
        {"meter_import": f"{name} import", "meter_export": f"{name} export"},
        {key: series for key in METER_KEYS if (series := getattr(microgrid, key))},
        {"meter_net": microgrid.meter_number} if microgrid.meter_number else {},
    ):
        found = {key: column for key, text in wanted.items() if (column := find_column(columns, text))}
        if wanted and len(found) == len(wanted):
            return found
    return {}


def spare_column_notes(terms: Scenario, columns: Collection[str]) -> list[str]:
    used = set(meter_series(terms.microgrids))
    spare = [repr(column) for column in columns if column not in used]
    return (
        [f"No microgrid of these days has the column {few_of(spare)}, so it isn't billed."] if spare else []
    )
