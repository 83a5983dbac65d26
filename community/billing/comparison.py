"""What each rule would cost every member."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from community.billing.period.terms import Account
from solver.billing.figures import Figures
from solver.billing.rules import COMPUTED_RULES, RULES, Rule


@dataclass(frozen=True)
class RuleResult:
    """One rule's outcome for everyone. `sums` is None for a rule that the days can't be settled by."""

    name: str
    rule: Rule
    sums: Figures | None
    losers: int


@dataclass(frozen=True)
class Cost:
    total: Decimal
    is_lowest: bool
    is_above_alone: bool


@dataclass(frozen=True)
class AccountCosts:
    account: Account
    alone: Decimal
    costs: list[Cost]


def compare_rules(
    accounts: Sequence[Account], figures: Mapping[str, Sequence[Figures]]
) -> tuple[list[RuleResult], list[AccountCosts]]:
    """Compare costs with fees and VAT. An account's stand in the order of the rules that have `sums`."""
    results = [
        RuleResult(name, rule, Figures.sum(rows) if rows else None, sum(one.net_saving < 0 for one in rows))
        for name, rule in RULES.items()
        for rows in [figures.get(name, ())]
        if rows or name in COMPUTED_RULES
    ]
    by_account = zip(*(figures[name] for name in RULES if name in figures), strict=True)
    return results, [_costs(account, by_rule) for account, by_rule in zip(accounts, by_account, strict=True)]


def _costs(account: Account, by_rule: Sequence[Figures]) -> AccountCosts:
    totals = {one.cost for one in by_rule}
    costs = [
        Cost(one.cost, len(totals) > 1 and one.cost == min(totals), one.net_saving < 0) for one in by_rule
    ]
    return AccountCosts(account, by_rule[0].alone, costs)
