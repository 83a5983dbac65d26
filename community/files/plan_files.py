"""The five files of a planned day."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import repeat

import numpy as np

from community.files.cells import number_cells, quoted_text_cell
from solver.day import Day
from solver.outcome import Outcome
from solver.plan import MicrogridPlan
from solver.trading.flows import split_flows
from solver.trading.trades import Trades

FILE_NAMES = ("schedule.csv", "devices.csv", "trades.csv", "costs.csv", "summary.json")

Columns = dict[str, Iterable[str]]


def render(name: str, day: Day, outcome: Outcome, seconds: float) -> bytes:
    match name:
        case "schedule.csv":
            return _table(_schedule(day, outcome))
        case "devices.csv":
            return _table(_devices(day, outcome.plans))
        case "trades.csv":
            return render_trades(_times(day), [plan.name for plan in outcome.plans], outcome.trades)
        case "costs.csv":
            return _table([_costs(outcome)])
        case "summary.json":
            return _summary(day, outcome, seconds)
    raise KeyError(name)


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


def _schedule(day: Day, outcome: Outcome) -> Iterator[Columns]:
    plans = outcome.plans
    net_kw = np.array([plan.net_kw for plan in plans])
    appliances_kw, charge_kw, discharge_kw = np.array([plan.device_sums_kw() for plan in plans]).swapaxes(
        0, 1
    )
    powers_kw = {
        "load_kw": np.array([plan.load_kw for plan in plans]),
        "pv_kw": np.array([plan.pv_kw for plan in plans]),
        "curtailed_kw": np.array([plan.curtailed_kw for plan in plans]),
        "appliances_kw": appliances_kw,
        "charge_kw": charge_kw,
        "discharge_kw": discharge_kw,
        "net_kw": net_kw,
        **vars(split_flows(net_kw, outcome.trades, day.slot_hours)),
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
    power_kw = np.array([device.power_kw for device in devices]).reshape(-1, day.slots)
    stores = [at for at, device in enumerate(devices) if device.soc is not None]
    soc = np.array([devices[at].soc for at in stores]).reshape(-1, day.slots)
    for slot, time in enumerate(_times(day)):
        soc_cells = np.full(len(devices), "", dtype=object)
        soc_cells[stores] = number_cells(soc[:, slot])
        power_cells = number_cells(power_kw[:, slot])
        yield {"time": repeat(time), **labels, "power_kw": power_cells.tolist(), "soc": soc_cells.tolist()}


def _costs(outcome: Outcome) -> Columns:
    figures = ("alone", "grid", "community", "wear", "compensation", "total", "saving")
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
            asdict(warning) | {"shortfall_kwh": _rounded(warning.shortfall_kwh)}
            for warning in outcome.warnings
        ],
    }
    return (json.dumps(summary, indent=2, ensure_ascii=False) + "\n").encode()


def _rounded(number: float | None) -> float | None:
    # Adding zero turns -0.0 into 0.0.
    return None if number is None else round(float(number), 6) + 0.0
