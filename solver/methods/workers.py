"""Spreads work over several processes where that is worth starting them."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any, TypeVar

from solver.day import Horizon
from solver.errors import PlanError
from solver.messages import Message
from solver.methods.alone import plan_alone
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan

Result = TypeVar("Result")
_MEMBERS_PER_WORKER = 4
_work: Callable[[int], Any]


def plan_all_alone(
    microgrids: Sequence[Microgrid], horizon: Horizon, options: SolveOptions, workers: int
) -> Iterator[MicrogridPlan]:
    plan = partial(_plan_one, microgrids, horizon, options)
    # Forked workers inherit the imports and the compiled blocks of this first plan.
    yield plan(0)
    workers = min(workers, len(microgrids) // _MEMBERS_PER_WORKER)
    yield from in_processes(plan, range(1, len(microgrids)), workers)


def _plan_one(
    microgrids: Sequence[Microgrid], horizon: Horizon, options: SolveOptions, member: int
) -> MicrogridPlan:
    return plan_alone(microgrids[member], horizon, options)


def in_processes(
    work: Callable[[int], Result], numbers: range, workers: int, *, stoppable: bool = False
) -> Generator[Result, None, None]:
    """Give `work` of each number, in order. `stoppable` workers leave Ctrl-C to this process."""
    workers = min(workers, len(numbers))
    if workers <= 1:
        yield from map(work, numbers)
        return
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    at_once = 1 if stoppable else min(len(numbers) // (8 * workers) + 1, 10)
    with ProcessPoolExecutor(workers, context, _begin, (work, stoppable)) as pool:
        try:
            yield from pool.map(_do, numbers, chunksize=at_once)
        except BrokenProcessPool as error:
            raise PlanError(
                Message("plan.worker_died", "a worker process died; with one worker, the cause will show")
            ) from error
        finally:
            pool.shutdown(cancel_futures=True)


def _begin(work: Callable[[int], Any], stoppable: bool) -> None:
    """Hand a worker its data once, which costs a forked one nothing."""
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN if stoppable else signal.SIG_DFL)


def _do(number: int) -> Any:
    return _work(number)
