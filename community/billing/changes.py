"""What has changed on the site since a settlement was worked out."""

import datetime as dt
from typing import Any

from django.db.models import Count, Max

from community.billing import stored
from community.billing.models import Settlement
from community.billing.period.meters import span_of
from community.billing.sources import Sources, current_terms, renamed_meters
from community.staleness.settings import setting_changes
from microgrids.models import SeriesBlock
from microgrids.scenario.schema import document
from microgrids.stored.reading import scenario_of
from solver.day import epoch_ms
from solver.errors import InputError
from solver.messages import Message, few_of

_DAYS_AT_ONCE = 31


def changes_since(settlement: Settlement) -> list[Message]:
    """List all that would settle a draft differently now. For an issued one, only the readings count."""
    return changed_terms(settlement) + changed_inputs(settlement)


def changed_terms(settlement: Settlement) -> list[Message]:
    if settlement.is_issued or settlement.readings_only:
        return []
    community, is_invoiced = settlement.community, settlement.is_invoiced if settlement.original_id else None
    try:
        terms, accounts = current_terms(community, scenario_of(community), settlement.period, is_invoiced)
    except InputError as error:
        return list(error.problems)
    if changes := setting_changes(document(stored.frozen_terms(settlement)), document(terms)):
        return changes
    if accounts == stored.frozen_accounts(settlement):
        return []
    return [Message("settlement.accounts_changed", "A microgrid or a member was deleted and added again.")]


def changed_inputs(settlement: Settlement) -> list[Message]:
    """List the days whose readings, prices or plans have changed. It reads every series."""
    terms = stored.frozen_terms(settlement)
    only_readings = settlement.is_issued or settlement.readings_only
    rows = settlement.days.values_list("date", "readings_digest", "others_digest")
    digests = {date: (readings, others) for date, readings, others in rows}
    community = settlement.community
    new_readings: list[dt.date] = []
    new_others: list[dt.date] = []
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
    changes = []
    if new_readings:
        days = few_of([str(date) for date in new_readings])
        changes.append(Message("settlement.readings_changed", "The readings of {days} changed.", days=days))
    if new_others:
        days = few_of([str(date) for date in new_others])
        changes.append(
            Message(
                "settlement.prices_changed",
                "The prices, estimates or plans of {days} changed.",
                days=days,
            )
        )
    return changes


def inputs_version(settlement: Settlement) -> tuple[Any, ...]:
    """Give a value, cheaply, that differs whenever `changed_inputs` might."""
    community, period = settlement.community, settlement.period
    start_ms, end_ms = map(epoch_ms, span_of(period, settlement.time_zone))
    blocks = SeriesBlock.objects.filter(series__community=community, end_ms__gt=start_ms, start_ms__lt=end_ms)
    runs = community.runs.filter(date__range=(period.first, period.last)).in_force()
    return (
        blocks.aggregate(Count("pk"), Max("pk")),
        list(community.series.values_list("pk", "name")),
        list(runs.order_by("pk").values_list("pk", "published")),
    )
