"""Starting runs, following them, and fetching their results."""

import datetime as dt
from typing import Any, Literal

import numpy as np
from ninja import Query, Router
from pydantic import BaseModel, Field

from community.api.callers import Request
from community.api.curves import Body, example
from community.api.errors import RefusalError
from community.api.paging import Id, Page, Paging
from community.api.schedules import Costs, Schedule, Shortfall, rounded, schedule_of
from community.jobs.models import Job
from community.members.own_day import costs_in, powers_in
from community.planning import replanning, staleness, starting
from community.runs import publishing, stored
from community.runs.models import Run
from microgrids.values import fields
from solver.messages import Message
from solver.methods.catalogue import DEFAULT_METHOD, METHODS
from solver.options import SOLVERS, SolveOptions
from solver.plan import PlanWarning

router = Router(tags=["Runs"])
_DEFAULTS = SolveOptions()
_TOTALS = ("alone_cost", "total_cost", "lower_bound")


class RunRequest(Body):
    model_config = example({"method": DEFAULT_METHOD})

    date: fields.Date | None = Field(None, description="By default, tomorrow.")
    method: Literal[*METHODS] = DEFAULT_METHOD  # type: ignore[valid-type]
    solver: Literal[*SOLVERS] = _DEFAULTS.solver  # type: ignore[valid-type]
    gap: float = Field(_DEFAULTS.gap, ge=0, le=0.5, description="Relative to the best possible cost.")
    time_limit_s: float = Field(_DEFAULTS.time_limit_s, ge=0.1, le=3600, description="For each solve.")


class ReplanRequest(Body):
    model_config = example({})

    date: fields.Date | None = Field(None, description="By default, today.")
    slot: int | None = Field(
        None, ge=0, description="The first to plan anew. By default, and at the earliest, the next to begin."
    )


class RunFacts(BaseModel):
    id: int
    community: int
    date: dt.date
    method: str
    solver: str
    state: Job.State
    percent_done: int
    error: str | None = Field(description="Why it failed.")
    published: bool
    revises: int | None = Field(description="For a re-plan, the published run.")
    first_slot: int
    currency: str
    alone_cost: float | None
    total_cost: float | None
    lower_bound: float | None
    warning_count: int


class RunWarning(Shortfall):
    microgrid: str | None = Field(description="Its name, or null for the whole community.")


class Change(BaseModel):
    code: str = Field(description="For programs, such as `changed.series`.")
    message: str


class Trade(BaseModel):
    time: dt.datetime = Field(description="The slot's start.")
    seller: str
    buyer: str
    sent_kwh: float
    received_kwh: float
    payment: float


class ConnectionSlot(BaseModel):
    time: dt.datetime = Field(description="The slot's start.")
    power_kw: float = Field(description="Of all members together, losses included. Import is positive.")
    import_limit_kw: float | None
    export_limit_kw: float | None
    outage: bool


class RunFilter(Paging):
    date: fields.Date | None = None
    published: bool | None = None


class MicrogridFilter(Paging):
    microgrid: Id | None = Field(None, description="Only what concerns the microgrid with this id.")


def _facts(run: Run) -> RunFacts:
    plain = ("id", "date", "method", "solver", "published", "first_slot", "currency", "warning_count")
    facts = {name: getattr(run, name) for name in (*plain, *_TOTALS)}
    facts |= {name: rounded(facts[name]) for name in _TOTALS if facts[name] is not None}
    return RunFacts(
        community=run.community_id,
        state=Job.State(run.job.state),
        percent_done=run.job.percent_done,
        error=run.job.error or None,
        revises=run.revises_id,
        **facts,
    )


@router.post("/communities/{int:community_id}/runs", response={202: RunFacts})
def start_run(request: Request, community_id: int, body: RunRequest) -> RunFacts:
    """Queues a plan for a day. Asking again gives the same run, unless the day's inputs have changed."""
    community = request.auth.community(community_id, edit=True)
    options = SolveOptions(solver=body.solver, gap=body.gap, time_limit_s=body.time_limit_s)
    date = body.date or community.tomorrow()
    return _facts(
        starting.start_run(community, date, body.method, options, user=request.auth.user, key="api")
    )


@router.post("/communities/{int:community_id}/replans", response={202: RunFacts})
def start_replan(request: Request, community_id: int, body: ReplanRequest) -> RunFacts:
    """Plans the rest of a published day again. The result is in force once it is done.

    Asking again for the same slot gives the same run, unless something was pushed or changed since.
    """
    community = request.auth.community(community_id, edit=True)
    date = body.date or community.today()
    return _facts(replanning.start_replan(community, date, body.slot, user=request.auth.user, key="api"))


@router.get("/communities/{int:community_id}/runs", response=Page[RunFacts])
def list_runs(request: Request, community_id: int, query: Query[RunFilter]) -> Any:
    """Newest first, re-plans included."""
    wanted = query.model_dump(include={"date", "published"}, exclude_none=True)
    runs = request.auth.community(community_id).runs.filter(**wanted).select_related("job")
    return query.page(request, runs, _facts)


@router.get("/runs/{int:run_id}", response=RunFacts)
def get_run(request: Request, run_id: int) -> RunFacts:
    """Poll this until `state` is `done`, `failed` or `cancelled`."""
    return _facts(request.auth.run(run_id))


def _finished(run: Run) -> Run:
    if not run.job.is_done:
        raise RefusalError(
            409,
            Message(
                "api.run_unfinished",
                "Run {run} has no result: its state is {state}.",
                run=run.pk,
                state=run.job.state,
            ),
        )
    return run


@router.post("/runs/{int:run_id}/publish", response=RunFacts)
def publish_run(request: Request, run_id: int) -> RunFacts:
    """Makes it the plan that members see and devices follow."""
    run = _finished(request.auth.run(run_id, edit=True))
    publishing.publish(run)
    return _facts(run)


def _rows(run: Run, query: MicrogridFilter) -> Any:
    rows = run.members.defer("keys", "past")
    return rows.filter(microgrid=query.microgrid) if query.microgrid else rows


@router.get("/runs/{int:run_id}/schedules", response=Page[Schedule])
def list_schedules(request: Request, run_id: int, query: Query[MicrogridFilter]) -> Any:
    run = _finished(request.auth.run(run_id))
    tables = stored.tables_of(run)
    return query.page(
        request, _rows(run, query), lambda row: schedule_of(run, row, powers_in(tables, row.position))
    )


@router.get("/runs/{int:run_id}/costs", response=Page[Costs])
def list_costs(request: Request, run_id: int, query: Query[MicrogridFilter]) -> Any:
    run = _finished(request.auth.run(run_id))
    tables, rows = stored.tables_of(run), _rows(run, query).defer("plan", "alone_plan")
    return query.page(request, rows, lambda row: Costs.of(row, costs_in(tables, row.position)))


@router.get("/runs/{int:run_id}/trades", response=Page[Trade])
def list_trades(request: Request, run_id: int, query: Query[MicrogridFilter]) -> Any:
    """In order of time. Seller and buyer are names."""
    run = _finished(request.auth.run(run_id))
    tables, starts = stored.tables_of(run), run.day.local_starts
    trades, positions = tables.trades, list(_rows(run, query).values_list("position", flat=True))

    def trade(at: int) -> Trade:
        return Trade(
            time=starts[trades.slot[at]],
            seller=tables.names[trades.seller[at]],
            buyer=tables.names[trades.buyer[at]],
            **{name: rounded(getattr(trades, name)[at]) for name in ("sent_kwh", "received_kwh", "payment")},
        )

    wanted = np.isin(trades.seller, positions) | np.isin(trades.buyer, positions)
    return query.page(request, np.flatnonzero(wanted).tolist(), trade)


@router.get("/runs/{int:run_id}/connection", response=Page[ConnectionSlot])
def list_connection(request: Request, run_id: int, paging: Query[Paging]) -> Any:
    """The power through the shared connection in each slot, beside its limits. Null means no limit."""
    run = _finished(request.auth.run(run_id))
    tables, starts = stored.tables_of(run), run.day.local_starts
    power_kw = tables.flows.through_kw
    limits_kw = np.full((2, len(starts)), np.inf) if tables.limits_kw is None else tables.limits_kw

    def in_slot(slot: int) -> ConnectionSlot:
        most_in, most_out = (rounded(kw) if np.isfinite(kw) else None for kw in limits_kw[:, slot])
        return ConnectionSlot(
            time=starts[slot],
            power_kw=rounded(power_kw[slot]),
            import_limit_kw=most_in,
            export_limit_kw=most_out,
            outage=tables.outage is not None and bool(tables.outage[slot]),
        )

    return paging.page(request, list(range(len(starts))), in_slot)


@router.get("/runs/{int:run_id}/warnings", response=Page[RunWarning])
def list_warnings(request: Request, run_id: int, paging: Query[Paging]) -> Any:
    """Targets that the plan misses, and what else an operator should know."""
    warnings = stored.warnings_of(_finished(request.auth.run(run_id)))
    return paging.page(request, warnings, PlanWarning.in_english)


@router.get("/runs/{int:run_id}/changes", response=Page[Change])
def list_changes(request: Request, run_id: int, paging: Query[Paging]) -> Any:
    """What has changed since the run was started. The list is empty while the run fits its inputs."""
    changes = staleness.changes_since(request.auth.run(run_id))
    return paging.page(request, changes, lambda change: Change(code=change.code, message=str(change)))
