"""`commonwatt settle`: from a scenario and a file of meter readings to statements."""

import argparse
import datetime as dt
import sys
from collections.abc import Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from babel.numbers import get_currency_precision

from community.billing.files.bill import Bill
from community.billing.files.detail import detail_csv, trades_csv
from community.billing.files.dialects import COMMA, POINT
from community.billing.files.statements import statements_csv
from community.billing.period.meter_file import spare_column_notes, with_meters_in
from community.billing.period.meters import Meters, MissingReadingsError, check_meters, read_meters
from community.billing.period.prices import price_problems
from community.billing.period.settling import add_up, freeze_metered_day, notes_on_figures, notes_on_terms
from community.billing.period.terms import Period, accounts_of, terms_of
from community.cli.planning import iso_date, show, text_table
from community.cli.reading import add_reading_arguments, read_options
from community.files.folder import check_folder, write_folder
from microgrids.readers.heads import KnownNames
from microgrids.readers.series_file import read_series_file
from microgrids.scenario.files import read_scenario
from microgrids.scenario.schema import Scenario
from microgrids.series.kinds import MEASURED
from solver.billing.figures import Figures
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.metered_day import MeteredDay
from solver.billing.rules import PAIRING, RULES, pair_readings
from solver.errors import InputError
from solver.trading.trades import Trades

FILE_NAMES = ("statements.csv", "trades.csv", "detail.csv")
MOST_LINES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", type=Path, metavar="SCENARIO", help="the community's YAML file")
    add("--meters", type=Path, required=True, metavar="FILE", help="a column of net kW for each microgrid")
    add("--from", dest="first", type=iso_date, metavar="D", help="the first day (default: the month's first)")
    add("--to", dest="last", type=iso_date, metavar="D", help="the last day; with neither, last month")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the files")
    add("--rule", choices=RULES, default=PAIRING, help="default: %(default)s")
    add("--estimate", action="store_true", help="bill marked estimates where readings are missing")
    add("--detail", action="store_true", help="also write detail.csv, with every slot of every member")
    add("--decimal-comma", action="store_true", help="write semicolons and decimal commas")
    add_reading_arguments(parser, but=["column"])


def run(arguments: argparse.Namespace) -> None:
    check_folder(arguments.out, FILE_NAMES)
    scenario, curves = read_scenario(arguments.scenario, prices_only=True)
    period, rule = _period(arguments.first, arguments.last, scenario), arguments.rule
    terms = terms_of(scenario, period)
    problems = price_problems(terms, curves, period, rule)
    try:
        terms, meters, notes = _read_meters(arguments, terms, period)
    except InputError as error:
        problems += error.sentences
    if problems:
        raise InputError(*problems)

    frozen = (freeze_metered_day(terms, curves, meters, date) for date in period.dates)
    days = [(day, pair_readings(day) if rule == PAIRING else Trades.none()) for day in frozen if day]
    accounts = accounts_of(terms, period)
    sums = ((day.day.date, day_sums(ledger_of(day, rule, trades))) for day, trades in days)
    figures = add_up(accounts, sums, get_currency_precision(terms.currency))
    bills = [Bill(account, one) for account, one in zip(accounts, figures, strict=True)]

    notes += notes_on_terms(terms, period) + notes_on_figures(accounts, figures, rule, terms.currency)
    for note in notes + _write_files(arguments, days, bills, terms.currency):
        print(f"Warning: {note}", file=sys.stderr)
    show(_table(bills, terms.currency))
    show(f"\nSettled {period} by {rule}. Files: {arguments.out}")


def _write_files(
    arguments: argparse.Namespace,
    days: Sequence[tuple[MeteredDay, Trades]],
    bills: Sequence[Bill],
    currency: str,
) -> list[str]:
    """Gives a note for each file that could be taken for part of this settlement."""
    dialect = COMMA if arguments.decimal_comma else POINT
    files = {"statements.csv": statements_csv(bills, currency, dialect)}
    if arguments.rule == PAIRING:
        files["trades.csv"] = b"".join(trades_csv(days, dialect))
    if arguments.detail:
        accounts = [bill.account for bill in bills]
        files["detail.csv"] = b"".join(detail_csv(days, arguments.rule, accounts, dialect=dialect))
    write_folder(arguments.out, files)
    others = [arguments.out / name for name in FILE_NAMES if name not in files]
    return [f"{path} is left from an earlier command." for path in others if path.exists()]


def _period(first: dt.date | None, last: dt.date | None, scenario: Scenario) -> Period:
    if given := first or last:
        month = Period.month_of(given)
        return Period(first or month.first, last or month.last)
    return Period.month_before(dt.datetime.now(ZoneInfo(scenario.time_zone)).date())


def _read_meters(
    arguments: argparse.Namespace, terms: Scenario, period: Period
) -> tuple[Scenario, Meters, list[str]]:
    options = read_options(arguments, time_zone=terms.time_zone, quantity="power")
    columns = read_series_file(arguments.meters, options, KnownNames(one.name for one in terms.microgrids))
    layers = {name: {MEASURED: curve} for name, curve in columns.items()}
    try:
        terms = with_meters_in(terms, columns)
        meters = read_meters(terms, layers, period, estimate=arguments.estimate)
        check_meters(terms, meters, period, estimate=arguments.estimate)
    except InputError as error:
        problems = [f"{arguments.meters.name}: {problem}" for problem in error.sentences]
        if isinstance(error, MissingReadingsError):
            problems.append("Add the readings, or give --estimate to bill marked estimates in their place.")
        raise InputError(*problems) from None
    return terms, meters, spare_column_notes(terms, columns)


def _table(bills: Sequence[Bill], currency: str) -> str:
    shown = len(bills) if len(bills) <= MOST_LINES else MOST_LINES - 1
    lines = [(str(bill.account), bill.standing) for bill in bills[:shown]]
    if rest := bills[shown:]:
        lines.append((f"{len(rest):,} others", Figures.sum(bill.standing for bill in rest)))
    lines.append(("All", Figures.sum(bill.standing for bill in bills)))
    columns = ("grid", "community", "total", "saving")
    header = ["Microgrid", *(f"{column.capitalize()} ({currency})" for column in columns)]
    rows = [[name, *(f"{getattr(figures, column):z,f}" for column in columns)] for name, figures in lines]
    return text_table([header, *rows], figures=range(1, 5))
