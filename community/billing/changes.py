"""What has changed on the site since a settlement was worked out."""

import datetime as dt
from collections.abc import Sequence

from community.billing import sources, stored
from community.billing.models import Settlement
from microgrids.scenario.one_day import few_of
from microgrids.scenario.schema import document
from solver.errors import InputError

_DAYS_AT_ONCE = 31


def changes_since(settlement: Settlement) -> list[str]:
    """For a draft, all that would settle differently now. For an issued one, only the readings count."""
    community, accounts = settlement.community, stored.frozen_accounts(settlement)
    terms = stored.frozen_terms(settlement)
    only_readings = settlement.is_issued or settlement.readings_only
    try:
        now = (
            (sources.with_current_meters(community, terms, accounts), accounts)
            if only_readings
            else sources.current_terms(community, settlement.period)
        )
    except InputError as error:
        return list(error.problems)
    changes = []
    if not settlement.is_issued and (document(now[0]), now[1]) != (document(terms), accounts):
        changes.append("the community's tariffs, members, meters or other settings have changed")
    digests = {
        date: two for date, *two in settlement.days.values_list("date", "readings_digest", "others_digest")
    }
    new_readings, new_others = [], []
    for part in settlement.period.parts(_DAYS_AT_ONCE):
        current = sources.Sources.read(community, terms, part)
        for date in (date for date in part.dates if date in digests):
            if current.readings_digest(date) != digests[date][0]:
                new_readings.append(date)
            if not only_readings and current.others_digest(date) != digests[date][1]:
                new_others.append(date)
    return (
        changes + _worded("the readings", new_readings) + _worded("the prices or published plan", new_others)
    )


def _worded(what: str, dates: Sequence[dt.date]) -> list[str]:
    return [f"{what} of {few_of([str(date) for date in dates])} have changed"] if dates else []
