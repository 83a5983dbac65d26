"""Carries signals and answers between the coordinator and the members, round after round."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.community_day import CommunityDay
from solver.coordination.congestion import Congestion, Repair
from solver.coordination.coordinator import Coordinator
from solver.coordination.ledger import Cost
from solver.coordination.messages import CONGESTED_STEPS, STEPS, Answer, Signal
from solver.errors import PlanError
from solver.local.objectives import ShortfallBounds, shortfall_bounds_of
from solver.local.responder import Draft, Responder, Task, drafted_plan
from solver.methods.accounts import net_powers, running_costs
from solver.methods.checkpoint import BestRound, RoundsState, pack_state, unpack_state
from solver.options import SolveOptions
from solver.plan import MicrogridPlan


class Round(NamedTuple):
    task: Task
    probed: bool = False
    repaired: bool = False


_DECIDING_ROUNDS = [Round(Task.DECIDE), Round(Task.ADJUST), Round(Task.ADJUST, repaired=True)]
_ROUNDS = [Round(Task.SKETCH)] * 9 + _DECIDING_ROUNDS * 2
_PROBED_ROUNDS = [Round(Task.DECIDE, probed=True, repaired=True)] * 3
_MOST_PASSES = 8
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
        market, terms = (
            self._community.horizon_market,
            terms_of(self._community, self._alone_plans, self._options),
        )
        running_cost += [own.penalty_alone for own in terms]
        ledger, cost = Coordinator.open_ledger(market, net_kw, running_cost)
        steps = CONGESTED_STEPS if market.connection else STEPS
        drafts = [Draft(replace(own, stores_no_more=stores_no_more), steps=steps) for own in terms]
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
            self._play(Round(Task.DECIDE, repaired=True))
        elif self.done and self._coordinator.congestion:
            self._keep_if_best(self._repair(self._coordinator.congestion))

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
            self._ask(member, signal_for(member, state.done), round_.task)
        cost = coordinator.close_round(state.done)
        if round_.task is not Task.SKETCH:
            self._keep_if_best(cost)
        if round_.repaired and coordinator.congestion:
            self._keep_if_best(self._repair(coordinator.congestion))
        state.done += 1

    def _ask(self, member: int, signal: Signal, task: Task) -> None:
        responder = self._responder(member)
        try:
            self._coordinator.hear(member, responder.answer(signal, task))
        except PlanError as error:
            raise error.at(self._community.microgrids[member].name) from error
        self._state.drafts[member] = responder.draft

    def _repair(self, congestion: Congestion) -> Cost:
        """Remove what the prices left beyond the bounds. Appliances move only if nothing else helps."""
        self._coordinator.pair_again()
        repairs = congestion.repairs()
        for repair in repairs[:4]:
            self._make_room(congestion, repair, Task.ADJUST)
        for repair in repairs[3:]:
            self._make_room(congestion, repair, Task.DECIDE)
        for _ in range(_MOST_PASSES):
            if not (stranded := np.flatnonzero(congestion.stranded()).tolist()):
                break
            for member in stranded:
                signal = self._coordinator.repair_signal(member, self.done, congestion.forced_repair())
                self._ask(member, signal, Task.DECIDE)
            self._coordinator.pair_again()
        return self._coordinator.pair_again()

    def _make_room(self, congestion: Congestion, repair: Repair, task: Task) -> None:
        """Ask one member after another until the excess is gone, and again for as long as that halves it."""
        coordinator, before_kw = self._coordinator, np.inf
        for _ in range(_MOST_PASSES):
            if not 0 < (excess_kw := congestion.excess_kw(repair)) < before_kw / 2:
                return
            before_kw = excess_kw
            for member in coordinator.order(self.done).tolist():
                self._ask(member, coordinator.repair_signal(member, self.done, repair), task)
                if not congestion.excess_kw(repair):
                    break
            coordinator.pair_again()

    def _keep_if_best(self, cost: Cost) -> None:
        state, least_gain = self._state, self._coordinator.least_gain
        gains = (
            cost.expected < state.best.cost.expected - least_gain
            and cost.planned < state.pairing_cost - least_gain
        )
        if gains:
            ledger = state.ledger
            state.best = BestRound(
                cost, tuple(state.drafts), ledger.net_kw.copy(), ledger.running_cost.copy()
            )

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
        if self._coordinator.congestion:
            self._coordinator.pair_again()


def terms_of(
    community: CommunityDay, alone_plans: Sequence[MicrogridPlan], options: SolveOptions
) -> list[ShortfallBounds]:
    """Give what each member's plan must keep to.

    For a limit or an outage, stores may borrow from tomorrow, at a price that no saving can pay.
    """
    market = community.horizon_market
    terms = [
        shortfall_bounds_of(microgrid, plan, community.horizon, options)
        for microgrid, plan in zip(community.microgrids, alone_plans, strict=True)
    ]
    if market.connection is None or not (market.connection.limited or market.outage.any()):
        return terms
    borrowing_price = 2 * float(np.abs([market.buy, market.sell]).max()) or 1.0
    miss_price = market.scarcity_price * bool(market.outage.any())
    return [replace(own, borrowing_price=borrowing_price, miss_price=miss_price) for own in terms]


def _rounds_for(community: CommunityDay) -> list[Round]:
    network = community.network
    if len(np.unique(network.pools)) == len(network) and community.horizon_market.connection is None:
        return []
    limited = any(np.isfinite(link.limit_kw) for link in network.links)
    return _ROUNDS + (_PROBED_ROUNDS if limited and len(network) <= MOST_PROBED_MEMBERS else [])
