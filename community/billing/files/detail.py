"""`detail.csv` and `trades.csv`: each slot's inputs and amounts. A figure is the sum of its column."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from community.billing.files.dialects import POINT, Dialect
from community.billing.period.terms import Account, rows_on
from community.files.plan_files import render_trades
from microgrids.scenario.billing import PRICE_KEYS
from solver.arrays import Floats
from solver.billing.ledger import ledger_of
from solver.billing.metered_day import MeteredDay
from solver.billing.rules import PAIRING, rows_under
from solver.trading.trades import Trades

_PLAN_COLUMNS = ("planned_kwh", "planned_alone_kwh", "plan_in_force_kwh")
# A column's sum over two years of five-minute slots is still right to far less than a cent.
_NUMBER = "%.9f"


def detail_csv(
    days: Iterable[tuple[MeteredDay, Trades]],
    rule: str,
    accounts: Sequence[Account],
    only: Account | None = None,
    dialect: Dialect = POINT,
) -> Iterator[bytes]:
    """Write the file a day at a time. With `only`, no other account has a row."""
    separator, header = dialect.separator, True
    labels = [dialect.lines([[account.microgrid, account.member]])[:-1] for account in accounts]
    for metered, trades in days:
        columns = _columns(metered, rule, trades)
        if header:
            yield dialect.file([["time", "microgrid", "member", *columns]])
            header = False
        times = _times(metered)
        for row, place in enumerate(rows_on(accounts, metered.day.date)):
            if only in (None, accounts[place]):
                numbers = _lines(np.column_stack([column[row] for column in columns.values()]), dialect)
                lines = zip(times, numbers, strict=True)
                yield "".join(
                    f"{time}{separator}{labels[place]}{separator}{line}\n" for time, line in lines
                ).encode()


def _columns(metered: MeteredDay, rule: str, trades: Trades) -> dict[str, Floats]:
    market, readings = metered.market, metered.readings
    shape = readings.import_kw.shape
    price = np.nan if rule == PAIRING or metered.community_price is None else metered.community_price
    return {
        "import_kwh": readings.import_kw * market.slot_hours,
        "export_kwh": readings.export_kw * market.slot_hours,
        "buy_price": market.buy,
        "sell_price": market.sell,
        "fee_per_kwh": market.fees,
        "community_price": np.broadcast_to(price, shape),
        **ledger_of(metered, rule, trades),
        **dict(zip(_PLAN_COLUMNS, _planned(metered), strict=True)),
        **_two_prices(metered, rule),
    }


def _two_prices(metered: MeteredDay, rule: str) -> dict[str, Floats]:
    if metered.terms is None:
        return {}
    unused = np.broadcast_to(rows_under(metered, rule, PAIRING)[:, None], metered.readings.import_kw.shape)
    prices = metered.pool_prices or (np.array(np.nan), np.array(np.nan))
    return {key: np.where(unused, np.nan, price) for key, price in zip(PRICE_KEYS, prices, strict=True)}


def _planned(metered: MeteredDay) -> Floats:
    columns = np.full((len(_PLAN_COLUMNS), *metered.readings.import_kw.shape), np.nan)
    if plan := metered.plan:
        columns[:] = np.array([plan.net_kw, plan.alone_net_kw, plan.in_force_kw]) * metered.market.slot_hours
        columns[:, ~plan.listed] = np.nan
    return columns


def _lines(table: Floats, dialect: Dialect) -> list[str]:
    """Format rows, leaving empty what doesn't apply. A column with one value all day is formatted once."""
    table = table.round(9) + 0.0
    varies = (table != table[0]).any(axis=0) & ~np.isnan(table).all(axis=0)
    cells = [
        _NUMBER if changing else _NUMBER % first for changing, first in zip(varies, table[0], strict=True)
    ]
    text = "\n".join([f"{dialect.separator.join(cells)}"] * len(table)) % tuple(
        table[:, varies].ravel().tolist()
    )
    return text.replace("nan", "").replace("0.000000000", "0").replace(".", dialect.decimal_mark).split("\n")


def trades_csv(days: Iterable[tuple[MeteredDay, Trades]], dialect: Dialect = POINT) -> Iterator[bytes]:
    for number, (metered, trades) in enumerate(days):
        header, _, rows = render_trades(_times(metered), metered.market.names, trades).partition(b"\n")
        if not number:
            yield dialect.file([header.decode().split(",")])
        yield rows if dialect == POINT else _respelt(rows, dialect)


def _respelt(trades: bytes, dialect: Dialect) -> bytes:
    rows = csv.reader(io.StringIO(trades.decode()))
    return dialect.lines([*row[:3], *map(Decimal, row[3:])] for row in rows).encode()


def _times(metered: MeteredDay) -> list[str]:
    return [start.isoformat() for start in metered.day.local_starts]
