"""The figures that a run's pages lead with."""

import math
from typing import Any

from community.billing.plan_costs import billed_costs
from community.dashboards.sums.power import balances
from community.runs import stored
from community.runs.models import Run
from community.site.figures import saving_words
from microgrids.currency import currency_digits


def saving_of(run: Run) -> dict[str, Any]:
    alone, saving = run.alone_cost or 0, run.saving or 0
    attainable = 0 if run.lower_bound is None else alone - run.lower_bound
    return {
        "saving_words": saving_words(alone, saving, run.currency),
        # The page says "at least", so this rounds down.
        "attained": min(math.floor(1000 * saving / attainable + 1e-3) / 1000, 1)
        if attainable > 1e-6
        else None,
    }


def overview_headlines(run: Run) -> dict[str, Any]:
    planned, alone = balances(stored.tables_of(run))
    return saving_of(run) | {"planned": planned, "alone": alone, "billed": billed_costs(run)}


def cost_headlines(run: Run) -> dict[str, Any]:
    costs = stored.tables_of(run).costs
    shows = 10 ** -currency_digits(run.currency) / 2
    return saving_of(run) | {
        "gaining": int((costs.saving >= shows).sum()),
        "losing": int((costs.saving <= -shows).sum()),
        "billed": billed_costs(run),
        "between_members": costs.community.clip(0).sum(),
        "compensation": costs.compensation.clip(0).sum(),
    }
