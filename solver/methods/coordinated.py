"""Carries signals and answers between the coordinator and the members, round after round."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.coordination.congestion import Congestion, Repair
from solver.coordination.coordinator import Coordinator
from solver.coordination.ledger import Cost, Ledger
from solver.coordination.messages import CONGESTED_STEPS, STEPS, Answer, Signal
from solver.coordination.reselling import dear_bids, rhythms
from solver.errors import PlanError
from solver.last_round import LastRound
from solver.local.objectives import ShortfallBounds, shortfall_bounds_of
from solver.local.replay import replay_plan
from solver.local.responder import Draft, Responder, Task, drafted_plan
from solver.methods.accounts import net_powers, running_costs
from solver.methods.checkpoint import (
    BestRound,
    GroupAnswers,
    RoundsState,
    pack_answers,
    pack_state,
    unpack_answers,
    unpack_state,
)
from solver.methods.groups import grouping_of
from solver.methods.resuming import MOST_DRIFT, drift_of, market_digest, resume, usable_last_round
from solver.methods.schedule import RESUMED_AT, Round, rounds_for
from solver.options import SolveOptions
from solver.plan import MicrogridPlan

_MOST_PASSES = 8
_TRIAL_ROUNDS = 3
# A member's solver stays warm from round to round, for about 15 kB a slot.
_MOST_WARM_SLOTS = 40_000


class Coordination:
    """The rounds of the coordinated method.

    It goes on from `saved` exactly as any other that starts from there, whichever process made that.
    """

    def __init__(
        self,
        community: CommunityDay,
        alone_plans: Sequence[MicrogridPlan],
        options: SolveOptions,
        saved: bytes | None = None,
    ) -> None:
        self._community, self._alone_plans, self._options = community, alone_plans, options
        self._grouping, self._last = grouping_of(community), usable_last_round(community)
        self._sketchy: bool | None = None
        state = unpack_state(saved) if saved else None
        self.is_new = state is None
        self._begin(state or self._first_state(bool(self._last and self._last.stores_no_more), self._last))

    def _begin(self, state: RoundsState) -> None:
        self._state, self._rounds = state, rounds_for(self._community, self._grouping, state.resumed)
        self._responders: dict[int, Responder] = {}
        self._use(state.ledger)

    def _first_state(self, stores_no_more: bool, last: LastRound | None = None) -> RoundsState:
        net_kw, running_cost = net_powers(self._alone_plans), running_costs(self._alone_plans)
        market, terms = (
            self._community.horizon_market,
            terms_of(self._community, self._alone_plans, self._options),
        )
        running_cost += [own.penalty_alone for own in terms]
        ledger, cost = Coordinator.open_ledger(market, net_kw, running_cost)
        # A store with no load of its own seems small, and wouldn't get far in a group's few rounds.
        large = list(self._grouping.large)
        ledger.size_kw[large] = np.maximum(
            ledger.size_kw[large], np.array(self._grouping.large_reach_kw) / 10
        )
        steps = CONGESTED_STEPS if market.connection else STEPS
        drafts = [Draft(replace(own, stores_no_more=stores_no_more), steps=steps) for own in terms]
        if last:
            resume(Coordinator(market, ledger), self._community, last)
        best = BestRound(cost, tuple(drafts), net_kw, running_cost)
        return RoundsState(0, ledger, drafts, best, cost.planned, resumed=last is not None)

    @property
    def done(self) -> int:
        return self._state.done

    @property
    def rounds(self) -> int:
        return len(self._rounds)

    @property
    def best_drafts(self) -> tuple[Draft, ...]:
        return self._state.best.drafts

    @property
    def waiting_groups(self) -> int:
        """The number of groups that must play before it can go on, if any."""
        return len(self._grouping.groups) if self._grouped_rounds() else 0

    def saved(self) -> bytes:
        return pack_state(self._state)

    def restart_without_investing(self) -> bool:
        """Begin new rounds in which nobody stores more for tomorrow, unless these were such."""
        if self._state.drafts[0].terms.stores_no_more:
            return False
        self._begin(self._first_state(stores_no_more=True, last=self._last if self._state.resumed else None))
        return True

    def restart_afresh(self) -> bool:
        """Begin the full rounds if resumed ones found much changed, gained nothing or left a limit broken."""
        if not self._state.resumed:
            return False
        congestion, gained = self._coordinator.congestion, any(one.x is not None for one in self.best_drafts)
        broken = congestion and (congestion.excess_kw(Repair(0)) or congestion.stranded().any())
        if gained and not broken and self._drift() <= MOST_DRIFT:
            return False
        self._begin(self._first_state(stores_no_more=False))
        return True

    def last_round(self, integers: Sequence[Floats | None]) -> LastRound | None:
        """Give what a re-plan needs, with the best plans' integers. None if nobody moved."""
        names, state = self._community.horizon_market.names, self._state
        if all(own is None for own in integers):
            return None
        return LastRound(
            pool_price=state.ledger.pool_price.ravel(),
            congestion=state.ledger.congestion.ravel(),
            net_kw=dict(zip(names, state.best.net_kw, strict=True)),
            integers={name: own for name, own in zip(names, integers, strict=True) if own is not None},
            market=market_digest(self._community),
            drift=self._drift(),
            stores_no_more=state.drafts[0].terms.stores_no_more,
        )

    def _drift(self) -> float:
        resumed = self._state.resumed and self._last
        return drift_of(self._community, resumed, self._state.best.net_kw) if resumed else 0

    def _step(self, round_: int) -> int:
        """Give the round whose steepness and order the coordinator is to use."""
        return round_ + RESUMED_AT * self._state.resumed

    def next_round(self) -> None:
        round_ = self._rounds[self.done]
        if round_.probed and self.done and not self._rounds[self.done - 1].probed:
            self._go_back_to_the_best()
        if not (self.done or self._state.resumed or self._coordinator.congestion):
            self._try_rhythms()
        self._play(round_)

    def group_answers(self, number: int) -> bytes:
        """Play one group's rounds until the groups meet. Nothing here changes, so any process can."""
        (members, copies), large = self._grouping.groups[number], self._grouping.large
        ledger, weights = deepcopy(self._state.ledger), np.zeros(len(self._alone_plans))
        weights[members] = np.where(np.isin(members, large), 1, copies)
        coordinator = Coordinator(self._community.horizon_market, ledger, weights)
        responders = {member: self._new_responder(member) for member in members.tolist()}
        for round_ in self._grouped_rounds():
            order = coordinator.order(self._step(round_))
            for member in order[weights[order] > 0].tolist():
                task = Task.SKETCH if member in large else self._rounds[round_].task
                signal = coordinator.signal(member, self._step(round_))
                coordinator.hear(member, self._answer(member, responders[member], signal, task))
            coordinator.move_prices(self._step(round_))
        own = ledger.net_kw[members], ledger.running_cost[members], ledger.pool_price, ledger.congestion
        return pack_answers(GroupAnswers(*own, [responder.draft for responder in responders.values()]))

    def meet(self, answers: Mapping[int, bytes]) -> None:
        """Add up what the groups found, by their numbers. Those who are missing stay as they were."""
        state, pools, played = self._state, self._community.network.pools, self._grouped_rounds()
        ledger, before = state.ledger, deepcopy(state.ledger)
        for number in sorted(answers):
            (members, copies), found = self._grouping.groups[number], unpack_answers(answers[number])
            large = np.isin(members, self._grouping.large)
            moved_kw = (found.net_kw - before.net_kw[members]) / copies[:, None]
            ledger.net_kw[members] = np.where(large[:, None], ledger.net_kw[members] + moved_kw, found.net_kw)
            ledger.running_cost[members] = found.running_cost
            shares = np.zeros((len(ledger.pool_price), 1))
            shares[pools[members], 0] = 1 / copies
            ledger.pool_price += shares * (found.pool_price - before.pool_price)
            ledger.congestion += (found.congestion - before.congestion) / copies[0]
            for member, draft in zip(members.tolist(), found.drafts, strict=True):
                state.drafts[member] = draft
        state.done = self.done_with(len(answers))
        if answers and state.done < played.stop:
            self._sketchy = self._sketchy_after(played.start) or self._sketchy_after(played.stop)
        self._coordinator.pair_again(len(played) if self._grouped_rounds() else 0)

    def done_with(self, groups: int) -> int:
        """Give the rounds that count as done when so many of the waiting groups have played."""
        return self.done + len(self._grouped_rounds()) * groups // len(self._grouping.groups)

    def _grouped_rounds(self) -> range:
        ends = (at + 1 for at in range(self.done, self.rounds) if self._rounds[at].meet)
        return range(self.done, next(ends, self.done))

    def _sketchy_after(self, done: int) -> bool:
        return bool(done) and self._rounds[done - 1].task is Task.SKETCH

    def wind_up(self) -> None:
        """Turn sketches into plans, so that the rounds so far weren't for nothing."""
        if self._sketchy_after(self.done) if self._sketchy is None else self._sketchy:
            self._play(Round(Task.DECIDE, repaired=True))
        elif self._grouping.groups and self.done < self.rounds:
            self._play(self._rounds[-1])
        elif self.done and self._coordinator.congestion:
            self._keep_if_best(self._repair(self._coordinator.congestion))

    def best_plan(self, member: int) -> tuple[MicrogridPlan, Floats | None]:
        """Give a member's plan of the best round, checked by its replay, and its integers."""
        microgrid, horizon = self._community.microgrids[member], self._community.horizon
        plan, integers = drafted_plan(microgrid, horizon, self.best_drafts[member], self._alone_plans[member])
        replay_plan(microgrid, plan, horizon)
        return plan, integers

    def _try_rhythms(self) -> None:
        """Sketch a few rounds with each rhythm of reselling and with none, and go on from the cheapest."""
        market, opening = self._community.horizon_market, self._state.ledger
        if not (found := rhythms(market, opening.net_kw)):
            return
        prices, trials = dear_bids(market, opening.net_kw), []
        for delivering in (np.zeros_like(found[0]), *found):
            self._use(deepcopy(opening))
            for round_ in range(_TRIAL_ROUNDS):
                self._coordinator.offer(delivering, prices)
                for member in self._coordinator.order(round_).tolist():
                    self._ask(member, self._coordinator.signal(member, round_), Task.SKETCH)
                cost = self._coordinator.close_round(round_)
            trials.append((cost.expected, self._state.ledger))
        self._use(min(trials, key=lambda trial: trial[0])[1])

    def _use(self, ledger: Ledger) -> None:
        self._state.ledger, self._coordinator = ledger, Coordinator(self._community.horizon_market, ledger)

    def _play(self, round_: Round) -> None:
        state, coordinator, step = self._state, self._coordinator, self._step(self.done)
        signal_for = coordinator.probed_signal if round_.probed else coordinator.signal
        for member in self._grouping.large if round_.closing else coordinator.order(step).tolist():
            self._ask(member, signal_for(member, step), round_.task)
        cost = coordinator.pair_again() if round_.closing else coordinator.close_round(step)
        if round_.task is not Task.SKETCH:
            self._keep_if_best(cost)
        if round_.repaired and coordinator.congestion:
            self._keep_if_best(self._repair(coordinator.congestion))
        state.done += 1

    def _ask(self, member: int, signal: Signal, task: Task) -> None:
        responder = self._responders.get(member) or self._new_responder(member)
        if len(self._responders) * self._community.horizon.slots < _MOST_WARM_SLOTS:
            self._responders[member] = responder
        self._coordinator.hear(member, self._answer(member, responder, signal, task))
        self._state.drafts[member] = responder.draft

    def _answer(self, member: int, responder: Responder, signal: Signal, task: Task) -> Answer:
        try:
            return responder.answer(signal, task)
        except PlanError as error:
            raise error.at(self._community.microgrids[member].name) from error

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
                signal = self._coordinator.repair_signal(
                    member, self._step(self.done), congestion.forced_repair()
                )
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
                self._ask(member, coordinator.repair_signal(member, self._step(self.done), repair), task)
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

    def _new_responder(self, member: int) -> Responder:
        microgrid, draft = self._community.microgrids[member], self._state.drafts[member]
        last = self._last.integers.get(microgrid.name) if self._last and self._state.resumed else None
        horizon, alone_plan = self._community.horizon, self._alone_plans[member]
        return Responder(microgrid, horizon, self._options, draft, alone_plan, last)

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
