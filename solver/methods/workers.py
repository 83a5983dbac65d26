"""Plans the members alone, in several processes where that is worth starting them."""

import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from solver.day import Horizon
from solver.errors import PlanError
from solver.messages import Message
from solver.methods.alone import plan_alone
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan

_MEMBERS_PER_WORKER = 4


def plan_all_alone(
    microgrids: Sequence[Microgrid], horizon: Horizon, options: SolveOptions, workers: int
) -> Iterator[MicrogridPlan]:
    plan = partial(plan_alone, horizon=horizon, options=options)
    workers = min(workers, len(microgrids) // _MEMBERS_PER_WORKER)
    if workers <= 1:
        yield from map(plan, microgrids)
        return
    # Forked workers inherit the imports and the compiled blocks of this first plan.
    yield plan(microgrids[0])
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL)) as pool:
        try:
            yield from pool.map(plan, microgrids[1:], chunksize=min(len(microgrids) // (8 * workers) + 1, 10))
        except BrokenProcessPool as error:
            raise PlanError(
                Message("plan.worker_died", "a worker process died; with one worker, the cause will show")
            ) from error
        finally:
            pool.shutdown(cancel_futures=True)
