"""The power of one member or of all, by flow, and where the energy goes."""

from dataclasses import dataclass

import numpy as np

from community.runs.tables import RunTables
from solver.arrays import Floats

NAMED_SOURCES = ("wind", "hydro", "chp", "diesel")
SUPPLIES = ("solar", *NAMED_SOURCES, "generation", "discharge", "received", "grid_import")
USES = ("load", "appliances", "heat", "charge", "sent", "grid_export")
NEIGHBOURS, LOST = "neighbours", "lost"


def member_flows_kw(tables: RunTables, member: int | None = None) -> dict[str, Floats]:
    """Each of `SUPPLIES` and `USES`, with a row for each member, or for the one."""
    flows, rows = tables.flows, slice(None) if member is None else [member]
    nothing = np.broadcast_to(0.0, tables.generation_kw.shape)
    sources_kw = {source: tables.sources_kw.get(source, nothing) for source in NAMED_SOURCES}
    powers_kw = {
        "solar": tables.pv_kw,
        **sources_kw,
        "generation": tables.generation_kw - sum(sources_kw.values()),
        "discharge": tables.discharge_kw,
        "received": flows.community_import_kw,
        "grid_import": flows.grid_import_kw,
        "load": tables.load_kw,
        "appliances": tables.appliances_kw,
        "heat": tables.heat_kw,
        "charge": tables.charge_kw,
        "sent": flows.community_export_kw,
        "grid_export": flows.grid_export_kw,
    }
    return {flow: power_kw[rows] for flow, power_kw in powers_kw.items()}


def flows_kw(tables: RunTables, member: int | None = None) -> dict[str, Floats]:
    return {flow: power_kw.sum(axis=0) for flow, power_kw in member_flows_kw(tables, member).items()}


def alone_import_kw(tables: RunTables) -> Floats:
    return np.maximum(tables.alone_net_kw, 0).sum(axis=0)


def energy_paths(tables: RunTables, member: int | None, slot: int | None) -> dict[tuple[str, str], float]:
    """The kWh from each supply to each use. Within a member's slot, every use takes the same mix.

    For the whole community, what is sent and received meets in `NEIGHBOURS`, and the difference is `LOST`.
    """
    flows, slots = member_flows_kw(tables, member), slice(None) if slot is None else [slot]
    supply, use = (np.array([flows[flow][:, slots] for flow in side]).clip(0) for side in (SUPPLIES, USES))
    whole = supply.sum(axis=0)
    mix = np.divide(supply, whole, out=np.zeros_like(supply), where=whole > 0)
    kwh = np.einsum("smt,umt->su", mix, use) * tables.slot_hours
    paths = {(SUPPLIES[s], USES[u]): float(kwh[s, u]) for s, u in np.ndindex(kwh.shape)}
    if member is not None:
        return paths
    sent, received = kwh[:, USES.index("sent")].sum(), kwh[SUPPLIES.index("received")].sum()
    # Power that a member only passes on would be a loop from the neighbours to themselves.
    del paths["received", "sent"]
    joined = {"sent": NEIGHBOURS, "received": NEIGHBOURS}
    paths = {(joined.get(start, start), joined.get(end, end)): one for (start, end), one in paths.items()}
    return paths | {(NEIGHBOURS, LOST): float(sent - received)}


@dataclass(frozen=True, kw_only=True)
class Balance:
    """The community's day in a few figures. With nothing used, there is no self-sufficiency."""

    shared_kwh: float
    lost_kwh: float
    import_kwh: float
    peak_import_kw: float
    self_sufficiency: float | None


def balances(tables: RunTables) -> tuple[Balance, Balance]:
    """Sum the energy balance as planned, and with no community.

    Both measure self-sufficiency against the planned use.
    """
    kept_kw = np.maximum((tables.charge_kw - tables.discharge_kw).sum(axis=1), 0)
    use_kwh = (
        float((tables.load_kw + tables.appliances_kw + tables.heat_kw).sum() + kept_kw.sum())
        * tables.slot_hours
    )

    def balance(import_kw: Floats, shared_kwh: float, lost_kwh: float) -> Balance:
        import_kwh = float(import_kw.sum()) * tables.slot_hours
        return Balance(
            shared_kwh=shared_kwh,
            lost_kwh=lost_kwh,
            import_kwh=import_kwh,
            peak_import_kw=float(import_kw.max()),
            self_sufficiency=max(1 - import_kwh / use_kwh, 0) if use_kwh > 1e-6 else None,
        )

    trades = tables.trades
    planned = balance(tables.flows.grid_import_kw.sum(axis=0), trades.received_kwh.sum(), trades.loss_kwh)
    return planned, balance(alone_import_kw(tables), 0, 0)
