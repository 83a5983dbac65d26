"""What has changed on the site since a settlement was worked out."""

import datetime as dt
from collections.abc import Sequence

from community.billing import stored
from community.billing.models import Settlement
from community.billing.sources import Sources, current_terms, renamed_meters
from microgrids.scenario.schema import Scenario, document
from solver.errors import InputError
from solver.messages import few_of

_DAYS_AT_ONCE = 31


def changes_since(settlement: Settlement) -> list[str]:
    """For a draft, all that would settle differently now. For an issued one, only the readings count."""
    terms = stored.frozen_terms(settlement)
    only_readings = settlement.is_issued or settlement.readings_only
    rows = settlement.days.values_list("date", "readings_digest", "others_digest")
    digests = {date: (readings, others) for date, readings, others in rows}
    community, new_readings, new_others = settlement.community, [], []
    renamed = (
        renamed_meters(community, terms, stored.frozen_accounts(settlement)) if settlement.is_issued else {}
    )
    for part in settlement.period.parts(_DAYS_AT_ONCE):
        now = Sources.read(community, terms, part, estimate=settlement.accepts_estimates)
        if renamed:
            now = now.following(community, renamed)
        for date in filter(digests.__contains__, part.dates):
            if now.readings_digest(date) != digests[date][0]:
                new_readings.append(date)
            if not only_readings and now.others_digest(date) != digests[date][1]:
                new_others.append(date)
    changes = [] if only_readings else _changed_terms(settlement, terms)
    return (
        changes
        + _worded("the readings", new_readings)
        + _worded("the prices, estimates or plans", new_others)
    )


def _changed_terms(draft: Settlement, frozen: Scenario) -> list[str]:
    try:
        terms, accounts = current_terms(draft.community, draft.period)
    except InputError as error:
        return list(error.sentences)
    if (document(terms), accounts) == (document(frozen), stored.frozen_accounts(draft)):
        return []
    return ["the community's tariffs, members, meters or other settings have changed"]


def _worded(what: str, dates: Sequence[dt.date]) -> list[str]:
    return [f"{what} of {few_of([str(date) for date in dates])} have changed"] if dates else []
