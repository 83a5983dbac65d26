"""A day's published run and its re-plans, as the plan that the meters are held against."""

from collections.abc import Mapping, Sequence

import numpy as np

from community.runs import stored
from community.runs.models import Run
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.billing.metered_day import PublishedPlan
from solver.day import Day


def published_plan(
    published: Run, in_force: Run, day: Day, microgrid_ids: Sequence[int | None]
) -> PublishedPlan:
    """Put a day's runs into the settlement's slots. Microgrids are known by id, so renaming loses nothing."""
    tables = stored.tables_of(published)
    positions = dict(published.members.exclude(microgrid=None).values_list("microgrid", "position"))
    scheduled_kw = stored.scheduled_net_kw(in_force)

    def in_slots(run: Run, rows_kw: Mapping[int, Floats]) -> Floats:
        edges_ms = run.day.edges_ms
        return np.array(
            [
                Curve(edges_ms, rows_kw[pk]).means(day.edges_ms) if pk in positions else np.zeros(day.slots)
                for pk in microgrid_ids
            ]
        )

    net_kw = {pk: tables.net_kw[position] for pk, position in positions.items()}
    compensation = {pk: tables.costs.compensation[position] for pk, position in positions.items()}
    return PublishedPlan(
        listed=np.array([pk in positions for pk in microgrid_ids]),
        net_kw=in_slots(published, net_kw),
        alone_net_kw=in_slots(published, {pk: tables.alone_net_kw[at] for pk, at in positions.items()}),
        in_force_kw=in_slots(in_force, net_kw | scheduled_kw),
        compensation=np.array([compensation[pk] if pk in positions else 0.0 for pk in microgrid_ids]),
        step_minutes=published.step_minutes,
    )
