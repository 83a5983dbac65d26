"""Makes metered days for the tests of billing."""

import datetime as dt

import numpy as np

from solver.billing.figures import round_figures
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.metered_day import MeteredDay, Readings
from solver.day import Day
from solver.trading.market import Market
from solver.trading.network import Network

DAY = Day(dt.date(2025, 6, 10), "UTC", 60)


def by_slot(rows):
    """Each row's values, and then zeros to the day's end."""
    return np.array([np.pad(np.atleast_1d(row), (0, DAY.slots - np.size(row))) for row in rows], dtype=float)


def metered_day(
    net_kw, *, both_kw=None, buy=0.3, sell=0.1, fee=0, price=0.2, shares=None, network=None, **more
):
    """`both_kw` is imported and exported on top of the net power. `buy` and `sell` may have a row each."""
    net_kw = by_slot(net_kw)
    both_kw, members = 0 if both_kw is None else by_slot(both_kw), len(net_kw)
    readings = {"estimated": np.zeros(net_kw.shape, bool), "step_minutes": np.full(members, 60)}
    return MeteredDay(
        day=DAY,
        market=Market(
            names=tuple(f"{number:03}" for number in range(members)),
            network=network or Network(locations=np.zeros((members, 2)), loss_factor=0),
            buy=np.zeros(net_kw.shape) + buy,
            sell=np.zeros(net_kw.shape) + sell,
            sharing_fee=np.full(DAY.slots, float(fee)),
            slot_hours=1,
        ),
        readings=Readings(
            import_kw=net_kw.clip(0) + both_kw,
            export_kw=(-net_kw).clip(0) + both_kw,
            **{name: more.pop(name, default) for name, default in readings.items()},
        ),
        shares=np.array(shares or [1] * members, dtype=float),
        community_price=np.full(DAY.slots, float(price)),
        **more,
    )


def settled(metered, rule="pairing", digits=2):
    return round_figures(day_sums(ledger_of(metered, rule)), digits)


def column(figures, name):
    return [float(getattr(one, name)) for one in figures]
