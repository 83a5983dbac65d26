"""The values that an operator has vouched for, and which the judge therefore only points out."""

from django.db import transaction

from microgrids.models import Community, SeriesBlock
from microgrids.plausibility.findings import Verdict
from microgrids.series.blocks import unpacked
from microgrids.series.kinds import MEASURED
from microgrids.series_store.held import hold
from microgrids.series_store.layers import lock_series
from microgrids.series_store.spans import neighbourhoods, reaching_into

STORED = "Stored values"


def with_acceptance(community: Community, series_name: str, verdict: Verdict) -> Verdict:
    """Let the values pass that an operator accepted, or that were stored before there was a judge."""
    if verdict.objections:
        blocks = SeriesBlock.objects.filter(
            reaching_into(neighbourhoods([verdict.held])),
            series__community=community,
            series__name=series_name,
            arrival__is_accepted=True,
        )
        for start_ms, data in blocks.values_list("start_ms", "data"):
            verdict = verdict.accepting(unpacked(start_ms, data))
    return verdict


def ask_for_acceptance(community: Community, series_name: str, verdict: Verdict) -> None:
    """List stored readings that stop a settlement among the held values, where they can be accepted."""
    if verdict.objections:
        with transaction.atomic():
            lock_series(community)
            for series in community.series.filter(name=series_name):
                hold(series, MEASURED, verdict.held, verdict.objections, source=STORED, is_stored=True)
