"""Carries signals and answers between the coordinator and the members, round after round."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.community_day import CommunityDay
from solver.coordination.coordinator import Coordinator
from solver.coordination.messages import Answer
from solver.errors import PlanError
from solver.local.objectives import shortfall_bounds_of
from solver.local.responder import Draft, Responder, Task, drafted_plan
from solver.methods.accounts import net_powers, running_costs
from solver.methods.checkpoint import BestRound, RoundsState, pack_state, unpack_state
from solver.options import SolveOptions
from solver.plan import MicrogridPlan


class Round(NamedTuple):
    task: Task
    probed: bool = False


_ROUNDS = [Round(Task.SKETCH)] * 9 + [Round(Task.DECIDE), Round(Task.ADJUST), Round(Task.ADJUST)] * 2
_PROBED_ROUNDS = [Round(Task.DECIDE, probed=True)] * 3
MOST_PROBED_MEMBERS = 30
# A member's solver stays warm from round to round, for about a megabyte.
_MOST_WARM_MEMBERS = 1500


class Coordination:
    """It goes on from `saved` exactly as any other that starts from there, whichever process made that."""

    def __init__(
        self,
        community: CommunityDay,
        alone_plans: Sequence[MicrogridPlan],
        options: SolveOptions,
        saved: bytes | None = None,
    ) -> None:
        self._community, self._alone_plans, self._options = community, alone_plans, options
        self._state: RoundsState = (unpack_state(saved) if saved else None) or self._first_state()
        self._coordinator = Coordinator(community.horizon_market, self._state.ledger)
        self._responders: dict[int, Responder] = {}
        self._rounds = _rounds_for(community)

    def _first_state(self, stores_no_more: bool = False) -> RoundsState:
        net_kw, running_cost = net_powers(self._alone_plans), running_costs(self._alone_plans)
        ledger, cost = Coordinator.open_ledger(self._community.horizon_market, net_kw, running_cost)
        drafts = [
            Draft(
                replace(
                    shortfall_bounds_of(microgrid, plan, self._community.horizon, self._options),
                    stores_no_more=stores_no_more,
                )
            )
            for microgrid, plan in zip(self._community.microgrids, self._alone_plans, strict=True)
        ]
        return RoundsState(
            0, ledger, drafts, BestRound(cost, tuple(drafts), net_kw, running_cost), cost.planned
        )

    @property
    def done(self) -> int:
        return self._state.done

    @property
    def rounds(self) -> int:
        return len(self._rounds)

    @property
    def best_drafts(self) -> tuple[Draft, ...]:
        return self._state.best.drafts

    def saved(self) -> bytes:
        return pack_state(self._state)

    def restart_without_investing(self) -> bytes | None:
        """Give the state of new rounds in which nobody stores more for tomorrow, unless these were such."""
        if self._state.drafts[0].terms.stores_no_more:
            return None
        return pack_state(self._first_state(stores_no_more=True))

    def next_round(self) -> None:
        round_ = self._rounds[self.done]
        if round_.probed and not self._rounds[self.done - 1].probed:
            self._go_back_to_the_best()
        self._play(round_)

    def wind_up(self) -> None:
        """Turn sketches into plans, so that the rounds so far weren't for nothing."""
        if self.done and self._rounds[self.done - 1].task is Task.SKETCH:
            self._play(Round(Task.DECIDE))

    def best_plans(self) -> list[MicrogridPlan]:
        members = zip(self._community.microgrids, self.best_drafts, self._alone_plans, strict=True)
        return [
            drafted_plan(microgrid, self._community.horizon, draft, plan)
            for microgrid, draft, plan in members
        ]

    def _play(self, round_: Round) -> None:
        state, coordinator = self._state, self._coordinator
        signal_for = coordinator.probed_signal if round_.probed else coordinator.signal
        for member in coordinator.order(state.done).tolist():
            responder = self._responder(member)
            try:
                coordinator.hear(member, responder.answer(signal_for(member, state.done), round_.task))
            except PlanError as error:
                raise error.at(self._community.microgrids[member].name) from error
            state.drafts[member] = responder.draft
        cost = coordinator.close_round(state.done)
        least_gain = coordinator.least_gain
        gains = (
            cost.expected < state.best.cost.expected - least_gain
            and cost.planned < state.pairing_cost - least_gain
        )
        if gains and round_.task is not Task.SKETCH:
            ledger = state.ledger
            state.best = BestRound(
                cost, tuple(state.drafts), ledger.net_kw.copy(), ledger.running_cost.copy()
            )
        state.done += 1

    def _responder(self, member: int) -> Responder:
        if member in self._responders:
            return self._responders[member]
        microgrid, draft = self._community.microgrids[member], self._state.drafts[member]
        responder = Responder(
            microgrid, self._community.horizon, self._options, draft, self._alone_plans[member]
        )
        if member < _MOST_WARM_MEMBERS:
            self._responders[member] = responder
        return responder

    def _go_back_to_the_best(self) -> None:
        best = self._state.best
        self._state.drafts = list(best.drafts)
        self._responders.clear()
        for member, (net_kw, running_cost) in enumerate(zip(best.net_kw, best.running_cost, strict=True)):
            self._coordinator.hear(member, Answer(net_kw, running_cost))


def _rounds_for(community: CommunityDay) -> list[Round]:
    network = community.network
    if len(np.unique(network.pools)) == len(network):
        return []
    limited = any(np.isfinite(link.limit_kw) for link in network.links)
    return _ROUNDS + (_PROBED_ROUNDS if limited and len(network) <= MOST_PROBED_MEMBERS else [])
