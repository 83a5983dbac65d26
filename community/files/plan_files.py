"""The five files of a planned day."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat

import numpy as np

from community.files.cells import number_cells, quoted_text_cell
from microgrids.devices.registry import INSTRUCTION_COLUMNS, SHOWN_STATES
from solver.day import Day
from solver.outcome import Outcome
from solver.plan import MicrogridPlan, device_sums_kw
from solver.trading.flows import split_flows
from solver.trading.trades import Trades

FILE_NAMES = ("schedule.csv", "devices.csv", "trades.csv", "costs.csv", "summary.json")

Columns = dict[str, Iterable[str]]
PlansOfADay = tuple[Day, Sequence[MicrogridPlan], Trades]


def render(name: str, day: Day, outcome: Outcome, seconds: float) -> bytes:
    match name:
        case "schedule.csv":
            return render_schedule([(day, outcome.plans, outcome.trades)])
        case "devices.csv":
            return render_devices([(day, outcome.plans, outcome.trades)])
        case "trades.csv":
            return render_trades(_times(day), [plan.name for plan in outcome.plans], outcome.trades)
        case "costs.csv":
            return _table([_costs(outcome)])
        case "summary.json":
            return _summary(day, outcome, seconds)
    raise KeyError(name)


def render_schedule(days: Iterable[PlansOfADay]) -> bytes:
    return _table(columns for day, plans, trades in days for columns in _schedule(day, plans, trades))


def render_devices(days: Iterable[PlansOfADay]) -> bytes:
    return _table(columns for day, plans, _ in days for columns in _devices(day, plans))


def render_trades(times: Sequence[str], names: Sequence[str], trades: Trades) -> bytes:
    """`times` are the slots' labels, and `names` the members'."""
    members = np.array([quoted_text_cell(name) for name in names], dtype=object)
    columns: Columns = {
        "time": np.array(times, dtype=object)[trades.slot],
        "seller": members[trades.seller],
        "buyer": members[trades.buyer],
        "sent_kwh": number_cells(trades.sent_kwh),
        "received_kwh": number_cells(trades.received_kwh),
        "payment": number_cells(trades.payment),
    }
    return _table([columns])


def _table(pieces: Iterable[Columns]) -> bytes:
    """A large table comes in pieces, so that its cells never exist all at once."""
    chunks: list[bytes] = []
    for columns in pieces:
        header = [] if chunks else [",".join(columns)]
        chunks.append("\n".join([*header, *map(",".join, zip(*columns.values(), strict=False)), ""]).encode())
    return b"".join(chunks)


def _times(day: Day) -> list[str]:
    return [start.isoformat() for start in day.local_starts]


def _schedule(day: Day, plans: Sequence[MicrogridPlan], trades: Trades) -> Iterator[Columns]:
    net_kw, sums_kw = np.array([plan.net_kw for plan in plans]), device_sums_kw(plans)
    powers_kw = {
        "load_kw": np.array([plan.load_kw for plan in plans]),
        "pv_kw": np.array([plan.pv_kw for plan in plans]),
        "curtailed_kw": np.array([plan.curtailed_kw for plan in plans]),
        **{name: sums_kw.pop(name) for name in ("appliances_kw", "charge_kw", "discharge_kw")},
        "net_kw": net_kw,
        **vars(split_flows(net_kw, trades, day.slot_hours)),
        **sums_kw,
    }
    names = [quoted_text_cell(plan.name) for plan in plans]
    for slot, time in enumerate(_times(day)):
        cells = number_cells(np.array([power_kw[:, slot] for power_kw in powers_kw.values()])).tolist()
        yield {"time": repeat(time), "microgrid": names, **dict(zip(powers_kw, cells, strict=True))}


def _devices(day: Day, plans: Sequence[MicrogridPlan]) -> Iterator[Columns]:
    devices = [device for plan in plans for device in plan.devices]
    labels = {
        "microgrid": [quoted_text_cell(plan.name) for plan in plans for _ in plan.devices],
        "device": [quoted_text_cell(device.name) for device in devices],
        "kind": [device.kind for device in devices],
    }
    columns = {"power_kw": _cells([device.power_kw for device in devices], day)}
    columns |= {name: _cells([one.states.get(name) for one in devices], day) for name in SHOWN_STATES}
    columns |= {
        name: _cells([one.instruction.get(name) for one in devices], day) for name in INSTRUCTION_COLUMNS
    }
    for slot, time in enumerate(_times(day)):
        yield {"time": repeat(time), **labels, **{name: cells(slot) for name, cells in columns.items()}}


def _cells(by_device: Sequence[np.ndarray | None], day: Day) -> Callable[[int], list[str]]:
    """Make the function that gives a column's cells in a slot. A device that lacks it has an empty one."""
    rows = [at for at, values in enumerate(by_device) if values is not None]
    table = np.array([by_device[at] for at in rows]).reshape(-1, day.slots)

    def in_slot(slot: int) -> list[str]:
        cells = np.full(len(by_device), "", dtype=object)
        cells[rows] = table[:, slot] if table.dtype.kind == "U" else number_cells(table[:, slot])
        return cells.tolist()

    return in_slot


def _costs(outcome: Outcome) -> Columns:
    figures = ("alone", "grid", "community", "wear", "compensation", "total", "saving", "fuel", "peak")
    return {
        "microgrid": [quoted_text_cell(plan.name) for plan in outcome.plans],
        **{figure: number_cells(getattr(outcome.costs, figure)) for figure in figures},
    }


def _summary(day: Day, outcome: Outcome, seconds: float) -> bytes:
    summary = {
        "method": outcome.method,
        "solver": outcome.solver,
        "date": day.date.isoformat(),
        "slots": day.slots,
        "alone_cost": _rounded(outcome.costs.alone.sum()),
        "total_cost": _rounded(outcome.costs.total.sum()),
        "loss_kwh": _rounded(outcome.trades.loss_kwh),
        "lower_bound": _rounded(outcome.lower_bound),
        "seconds": _rounded(seconds),
        "warnings": [
            warning.in_english() | {"shortfall_kwh": _rounded(warning.shortfall_kwh)}
            for warning in outcome.warnings
        ],
    }
    if outcome.notices:
        summary["notices"] = [str(notice) for notice in outcome.notices]
    return (json.dumps(summary, indent=2, ensure_ascii=False) + "\n").encode()


def _rounded(number: float | None) -> float | None:
    # Adding zero turns -0.0 into 0.0.
    return None if number is None else round(float(number), 6) + 0.0
