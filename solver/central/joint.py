"""The members' programs side by side, joined by their trades.

    Σ sent[i → j] over j ≤ exports[i]        imports[i] ≤ most[i] · importing[i]
    Σ kept · sent[i → j] over i ≤ imports[j]    exports[i] ≤ −least[i] · (1 − importing[i])

The members' costs price all of their net power at their own tariffs, so a trade costs minus its gain.
`importing` keeps a member from passing power on. The columns of the trades come last.

Behind a shared connection, in each slot:

    through = Σ (imports − exports) + Σ (1 − kept) · sent
    −export limit − under ≤ through ≤ import limit + over        through ≤ peak so far + rise

In an outage all that a member exports is sent, and all that it imports is received. One column sums the
penalties of `over`, `under` and the members' misses, so that their size doesn't set the unit of the costs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.community_day import CommunityDay
from solver.local.model import LocalModel
from solver.local.objectives import ShortfallBounds
from solver.plan import MicrogridPlan
from solver.program.matrix import Columns, Program, Rows, side_by_side
from solver.trading.market import gains
from solver.trading.trades import Trades

_DUST_KW = 1e-7


class Offers(NamedTuple):
    """Every trade that can gain, in order of slot."""

    slot: Ints
    seller: Ints
    buyer: Ints
    kept: Floats
    gain_per_kw: Floats
    limit_kw: Floats


class JointModel:
    """`program` has no trades yet. `trade_columns` gives those of any of the `offers`."""

    def __init__(self, community: CommunityDay, terms: Sequence[ShortfallBounds]) -> None:
        self.community = community
        pairs = zip(community.microgrids, terms, strict=True)
        self._models = [LocalModel(microgrid, community.horizon, own.form, 2) for microgrid, own in pairs]
        programs = [own.program_of(model) for own, model in zip(terms, self._models, strict=True)]
        self._starts = np.cumsum([0, *(len(program.cost) for program in programs)])
        self.least_kw = np.array([model.connection.least_kw for model in self._models])
        self.most_kw = np.array([model.connection.most_kw for model in self._models])
        # Exports are the first step of net power, and count as negative.
        self._exports, self._imports = np.stack(
            [
                model.values(0, np.arange(start, end))["steps"]
                for model, start, end in zip(self._models, self._starts, self._starts[1:], strict=False)
            ],
            axis=1,
        )
        self.directions = self._starts[-1] + np.arange(self._imports.size).reshape(self._imports.shape)
        self.program = self._joined(side_by_side(programs))
        self._first_supply_row = len(self.program.row_lower) - 2 * self._imports.size
        self._penalty_column: int | None = None
        if community.horizon_market.connection:
            penalties = [own.penalties(model) for own, model in zip(terms, self._models, strict=True)]
            self.program = self._behind_the_connection(self.program, np.concatenate(penalties))
        self.offers = self._offers()

    def _joined(self, program: Program) -> Program:
        market, size = self.community.horizon_market, self._imports.size
        import_kw, export_kw = np.maximum(self.most_kw, 0), np.maximum(-self.least_kw, 0)
        program.lower[self._imports], program.upper[self._imports] = np.maximum(self.least_kw, 0), import_kw
        program.lower[self._exports], program.upper[self._exports] = -export_kw, np.minimum(self.most_kw, 0)
        program.cost[self._imports] = market.buy * market.slot_hours
        program.cost[self._exports] = market.sell * market.slot_hours
        program = replace(
            program,
            cost=np.append(program.cost, np.zeros(size)),
            lower=np.append(program.lower, (import_kw > 0) & (export_kw == 0)),
            upper=np.append(program.upper, import_kw > 0),
            integer=np.append(program.integer, np.ones(size, dtype=bool)),
        )
        for power, sign, weight, most in (
            (self._imports, 1, -import_kw, 0),
            (self._exports, -1, export_kw, export_kw.ravel()),
            (self._exports, 1, 0 * export_kw, 0),
            (self._imports, -1, 0 * import_kw, 0),
        ):
            columns = np.column_stack([power.ravel(), self.directions.ravel()])
            values = np.column_stack([np.full(size, sign), weight.ravel()])
            program = program.with_rows(Rows(columns, values, np.full(size, -np.inf), np.zeros(size) + most))
        return program

    def _behind_the_connection(self, program: Program, penalties: Floats) -> Program:
        market, slots = self.community.horizon_market, self.community.horizon.slots
        assert market.connection is not None
        connection, first, ones = market.connection, len(program.cost), np.ones(slots)
        program.row_lower[self._first_supply_row :][np.tile(market.outage, 2 * len(self._models))] = 0
        through, over, under = first + np.arange(3 * slots).reshape(3, slots)
        rise, self._penalty_column = first + 3 * slots, first + 3 * slots + 2
        added = 3 * slots + 3
        program = replace(
            program,
            cost=np.concatenate(
                [program.cost, np.zeros(3 * slots), [connection.peak.price] * 2, [market.price_level]]
            ),
            lower=np.concatenate([program.lower, -np.inf * ones, np.zeros(added - slots)]),
            upper=np.append(program.upper, np.full(added, np.inf)),
            integer=np.append(program.integer, np.zeros(added, dtype=bool)),
        )
        month = rise + connection.peak.in_next_month(slots)
        for columns, values, lower, upper in (
            ([through, *self._imports, *self._exports], [-1] + [1] * 2 * len(self._models), 0, 0),
            ([through, over], [1, -1], -np.inf, connection.import_limit_kw),
            ([through, under], [-1, -1], -np.inf, connection.export_limit_kw),
            ([through, month], [1, -1], -np.inf, connection.peak.so_far_kw),
        ):
            rows = Rows(np.column_stack(columns), np.outer(ones, values), lower * ones, upper * ones)
            binding = np.isfinite(rows.upper)
            program = program.with_rows(Rows._make(field[binding] for field in rows))
        weights = np.zeros(first + added)
        weights[: len(penalties)] = penalties
        weights[over] = weights[under] = market.scarcity_price * market.slot_hours
        weights[self._penalty_column] = -market.price_level
        return program.with_row(weights / market.scarcity_price, 0, 0)

    def penalty(self, x: Floats) -> float:
        """Give the part of a solution's objective that is no money."""
        column = self._penalty_column
        return 0.0 if column is None else float(self.program.cost[column] * x[column])

    def _offers(self) -> Offers:
        market, everyone = self.community.horizon_market, np.arange(len(self._models))
        bid, loss = (market.buy - market.fees).T, market.network.losses(everyone, everyone)
        possible = (self.least_kw.T < 0)[:, :, None] & (self.most_kw.T > 0)[:, None]
        slot, seller, buyer = np.nonzero(
            possible & gains(market.bids.T[:, None], market.sell.T[..., None], loss)
        )
        kept = 1 - loss[seller, buyer]
        gain = (bid[slot, buyer] * kept - market.sell[seller, slot]) * market.slot_hours
        most_kw = np.minimum(-self.least_kw[seller, slot], self.most_kw[buyer, slot] / kept)
        limit_kw = np.minimum(market.network.limits_kw(seller, buyer), most_kw)
        return Offers(slot, seller, buyer, kept, gain, limit_kw)

    def trade_columns(self, chosen: Ints) -> Columns:
        slot, seller, buyer = (field[chosen] for field in self.offers[:3])
        kept, gain, limit_kw = (field[chosen] for field in self.offers[3:])
        slots = self.community.horizon.slots
        rows = np.column_stack([seller * slots + slot, self._imports.size + buyer * slots + slot])
        values = np.column_stack([np.ones(len(kept)), kept])
        if self._penalty_column is not None:
            rows = np.column_stack([rows, 2 * self._imports.size + slot])
            values = np.column_stack([values, 1 - kept])
        return Columns(self._first_supply_row + rows, values, -gain, limit_kw)

    def whole_program(self) -> Program:
        return self.program.with_columns(self.trade_columns(np.arange(len(self.offers.slot))))

    @property
    def direction_bounds(self) -> tuple[Floats, Floats]:
        return self.program.lower[self.directions.ravel()], self.program.upper[self.directions.ravel()]

    @property
    def reluctance(self) -> float:
        """The most that the members' reluctance to curtail, which costs no money, adds to the objective."""
        columns = [model.values(0, np.arange(len(model.program.cost)))["curtailed"] for model in self._models]
        pairs = zip(self._models, columns, strict=True)
        return float(sum(model.program.cost[own] @ model.program.upper[own] for model, own in pairs))

    def tie_breaks(self) -> Floats:
        """Give the members' tie-breaks, whose columns come first."""
        return np.concatenate([model.tie_breaks() for model in self._models])

    def net_kw(self, x: Floats) -> Floats:
        return x[self._imports] + x[self._exports]

    def wasteful(self, x: Floats) -> list[bool]:
        return [model.wastes(own) for model, own in zip(self._models, self._split(x), strict=True)]

    def read(self, x: Floats) -> tuple[list[MicrogridPlan], Trades]:
        """`x` has a column for every offer."""
        plans = [model.read(own) for model, own in zip(self._models, self._split(x), strict=True)]
        sent_kw, market = x[len(self.program.cost) :], self.community.horizon_market
        slot, seller, buyer = (field[sent_kw > _DUST_KW] for field in self.offers[:3])
        return plans, market.trades(slot, seller, buyer, sent_kw[sent_kw > _DUST_KW] * market.slot_hours)

    def _split(self, x: Floats) -> list[Floats]:
        return np.split(x, self._starts[1:])[:-1]

    def integers_of(self, member: int) -> Ints:
        start, end = self._starts[member : member + 2]
        return start + np.flatnonzero(self.program.integer[start:end])
