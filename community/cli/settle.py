"""`commonwatt settle`: from a scenario and a file of meter readings to statements and invoices."""

import argparse
import datetime as dt
import sys
from collections.abc import Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from community.billing.files.bill import Bill
from community.billing.files.detail import detail_csv, trades_csv
from community.billing.files.dialects import COMMA, POINT
from community.billing.files.statements import invoices_csv, statements_csv
from community.billing.period import meters as metering
from community.billing.period import plausibility
from community.billing.period.billing_terms import resolved_rule, rules_used
from community.billing.period.meter_file import MeterFile, match_meters
from community.billing.period.notes import notes_on_allocation, notes_on_figures, notes_on_terms
from community.billing.period.peaks import days_before, has_peak_prices, peak_charges, peaks_before
from community.billing.period.prices import price_notes, price_problems
from community.billing.period.settling import Totals, add_up, freeze_metered_day
from community.billing.period.terms import Account, Period, accounts_of, terms_of
from community.cli.planning import iso_date, show, text_table
from community.cli.reading import add_reading_arguments, read_options
from community.files.folder import check_folder, write_folder
from microgrids.currency import currency_digits
from microgrids.readers.export import read_export
from microgrids.readers.heads import KnownNames
from microgrids.scenario.files import read_scenario_layers
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import price_uses
from microgrids.series.kinds import Layers, best_known
from microgrids.values.sampling import Curves
from solver.billing.figures import Figures
from solver.billing.invoices import CommunityAccount, invoices_of
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.metered_day import MeteredDay
from solver.billing.peaks import MonthlyPeaks
from solver.billing.rules import ALLOCATED, BY_TERMS, COMPUTED_RULES, PAIRING, pair_readings
from solver.errors import InputError
from solver.messages import Message, few_of
from solver.trading.trades import Trades

FILE_NAMES = ("statements.csv", "trades.csv", "detail.csv", "invoices.csv")
MOST_LINES = 12
_ADD_READINGS = Message(
    "settle.add_readings", "Add the readings, or give --estimate to bill marked estimates in their place."
)
_MEND_READINGS = Message(
    "settle.mend_readings",
    "Mend those readings, give --estimate to bill marked estimates in their place, or --accept-readings to "
    "bill them as they stand.",
)
_MEND_PRICES = Message(
    "settle.mend_prices",
    "Mend those prices or their unit, or give --accept-readings to bill them as they stand.",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", type=Path, metavar="SCENARIO", help="the community's YAML file")
    add("--meters", type=Path, required=True, metavar="FILE", help="a column of net kW for each microgrid")
    add("--from", dest="first", type=iso_date, metavar="D", help="the first day (default: the month's first)")
    add("--to", dest="last", type=iso_date, metavar="D", help="the last day; with neither, last month")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the files")
    add("--rule", choices=[*COMPUTED_RULES, ALLOCATED], help="default: that of the billing terms, or pairing")
    add("--estimate", action="store_true", help="bill marked estimates for missing or impossible readings")
    add("--accept-readings", action="store_true", help="bill readings and prices that look impossible")
    add("--detail", action="store_true", help="also write detail.csv, with every slot of every member")
    add("--decimal-comma", action="store_true", help="write semicolons and decimal commas")
    add_reading_arguments(parser, but=["column"])


def run(arguments: argparse.Namespace) -> None:
    check_folder(arguments.out, FILE_NAMES)
    inputs = _Inputs(arguments)
    terms, period, rule = inputs.terms, inputs.period, inputs.rule
    frozen = (freeze_metered_day(terms, inputs.prices, inputs.meters, date) for date in period.dates)
    days = [(day, pair_readings(day) if rule == PAIRING else Trades.none()) for day in frozen if day]
    accounts, digits = accounts_of(terms, period), currency_digits(terms.currency)
    sums = [(day.day.date, day_sums(ledger_of(day, rule, trades))) for day, trades in days]
    peaks = None
    if has_peak_prices(terms):
        peaks = peak_charges(terms, accounts, (day for day, _ in days), inputs.peaks_so_far())
    totals = add_up(terms, period, accounts, sums, digits, peaks=peaks)
    bills = _bills(accounts, totals, digits, is_invoiced=bool(terms.billing))

    notes = inputs.notes + notes_on_figures(accounts, totals.figures, rule, terms.currency)
    notes += notes_on_allocation(totals.figures, rule) + _write_files(arguments, rule, days, bills, terms)
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)
    show(_table(bills, terms))
    if terms.billing:
        show(f"\n{_account_words(bills, totals, terms.currency)}")
    by = "the rules of the billing terms" if rule == BY_TERMS else rule
    show(f"\nSettled {period} by {by}. Files: {arguments.out}")


class _Inputs:
    """The command's scenario, prices and readings. Raises `InputError` with all that is wrong with them."""

    meters: metering.Meters
    _layers: Layers

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._accept = (
            plausibility.accepting_all if arguments.accept_readings else plausibility.accepting_none
        )
        self._scenario, layers = read_scenario_layers(arguments.scenario, prices_only=True)
        self.period = _period(arguments.first, arguments.last, self._scenario)
        self.terms = terms_of(self._scenario, self.period)
        self.rule = resolved_rule(self.terms, self.period, arguments.rule or BY_TERMS)
        self.prices: Curves = best_known(layers)
        self.notes = price_notes(layers, price_uses(self.terms))
        problems = self._price_problems()
        try:
            problems += self._read_meters()
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(*problems)
        self.notes += notes_on_terms(self._scenario, self.terms, self.period, self.rule)

    def peaks_so_far(self) -> MonthlyPeaks:
        """Give the peaks of the month's earlier days: those in the file, or higher ones in the scenario."""
        peaks = peaks_before(self.terms, self.period, self._layers)
        if days_before(self.period):
            peaks.shared_kw = max(peaks.shared_kw, self._scenario.connection.peak_so_far_kw)
            for microgrid in self._scenario.microgrids:
                peaks.own_kw[microgrid.name] = max(peaks.own_kw[microgrid.name], microgrid.peak_so_far_kw)
        return peaks

    def _price_problems(self) -> list[Message]:
        screening = plausibility.screen_prices(self.terms, self.prices, self.period, self._accept)
        self.notes += screening.notes(estimate=False)
        problems = price_problems(self.terms, self.prices, self.period, self.rule) + screening.objections
        return [*problems, _MEND_PRICES] if screening.objections else problems

    def _read_meters(self) -> list[Message]:
        """Read the meters' file, and give the problems with what it holds."""
        path, terms = self._arguments.meters, self.terms
        options = read_options(self._arguments, time_zone=terms.time_zone, quantity="power")
        names = KnownNames(one.name for one in terms.microgrids)
        export = read_export(path, options, name=path.name, wanted="as they stand", names=names)
        try:
            file = match_meters(terms, export.columns, self.period)
        except InputError as error:
            raise error.at(path.name) from None
        self.terms, self._layers = file.terms, file.layers
        self.notes += [note.at(path.name) for note in export.notes] + file.notes
        problems, advice = self._check_readings(file)
        # A column that nobody has may hold the very readings that are missing.
        problems += file.notes if problems else []
        return [*(problem.at(path.name) for problem in problems), *advice]

    def _check_readings(self, file: MeterFile) -> tuple[list[Message], list[Message]]:
        """Give the problems with the readings, and what can be done about them."""
        terms, period, estimate = file.terms, self.period, self._arguments.estimate
        allocated = ALLOCATED in rules_used(terms, period, self.rule)
        screening = self._screened(file, allocated)
        held = {series: verdict.held for series, verdict in screening.held.items()} if estimate else {}
        self.meters = metering.read_meters(
            terms, plausibility.without_held(file.layers, held), period, estimate=estimate
        )
        self.notes += screening.notes(estimate=estimate)
        problems = [] if estimate else list(screening.objections)
        advice = [_MEND_READINGS] if problems else []
        if names := metering.unmetered(terms, allocated=allocated):
            problems.append(
                Message(
                    "meters.only_shared",
                    "has only the shared energy of {names}, and no meter",
                    names=few_of(names),
                )
            )
        problems += metering.allocation_problems(terms) if allocated else []
        try:
            metering.check_meters(terms, self.meters, period, estimate=estimate, allocated=allocated)
        except InputError as error:
            problems += error.problems
            advice += [_ADD_READINGS] if isinstance(error, metering.MissingReadingsError) else []
        return problems, advice

    def _screened(self, file: MeterFile, allocated: bool) -> plausibility.Screening:
        limits = {
            one.name: {"import_limit_kw": one.import_limit_kw, "export_limit_kw": one.export_limit_kw}
            for one in self._scenario.microgrids
        }
        rated = [one.model_copy(update=limits[one.name]) for one in file.terms.microgrids]
        screening, zone = plausibility.Screening(), file.terms.time_zone
        plausibility.screen_readings(
            screening, rated, file.layers, self.period, zone, self._accept, allocated=allocated
        )
        return screening


def _bills(accounts: Sequence[Account], totals: Totals, digits: int, *, is_invoiced: bool) -> list[Bill]:
    return [
        Bill(account, figures, invoices=tuple(invoices_of(lines, digits)) if is_invoiced else None)
        for account, figures, lines in zip(accounts, totals.figures, totals.lines, strict=True)
    ]


def _write_files(
    arguments: argparse.Namespace,
    rule: str,
    days: Sequence[tuple[MeteredDay, Trades]],
    bills: Sequence[Bill],
    terms: Scenario,
) -> list[Message]:
    """Write the files, and give a note for each other one that could be taken for part of this settlement."""
    dialect = COMMA if arguments.decimal_comma else POINT
    files = {"statements.csv": statements_csv(bills, terms.currency, dialect)}
    if terms.billing:
        files["invoices.csv"] = invoices_csv(bills, terms.currency, dialect)
    if rule == PAIRING:
        files["trades.csv"] = b"".join(trades_csv(days, dialect))
    if arguments.detail:
        accounts = [bill.account for bill in bills]
        files["detail.csv"] = b"".join(detail_csv(days, rule, accounts, dialect=dialect))
    write_folder(arguments.out, files)
    others = [arguments.out / name for name in FILE_NAMES if name not in files]
    return [
        Message("settle.left_over", "{path} is left from an earlier command.", path=str(path))
        for path in others
        if path.exists()
    ]


def _period(first: dt.date | None, last: dt.date | None, scenario: Scenario) -> Period:
    if given := first or last:
        month = Period.month_of(given)
        return Period(first or month.first, last or month.last)
    return Period.month_before(dt.datetime.now(ZoneInfo(scenario.time_zone)).date())


def _table(bills: Sequence[Bill], terms: Scenario) -> str:
    shown = len(bills) if len(bills) <= MOST_LINES else MOST_LINES - 1
    groups = [(str(bill.account), [bill]) for bill in bills[:shown]]
    if rest := bills[shown:]:
        groups.append((f"{len(rest):,} others", list(rest)))
    groups.append(("All", list(bills)))
    heads = ["Grid", "Community", *(["To pay", "Saving"] if terms.billing else ["Total", "Saving"])]

    def amounts(group: Sequence[Bill]) -> list[str]:
        sums = Figures.sum(bill.standing for bill in group)
        third = sum(bill.payable for bill in group) if terms.billing else sums.total
        return [f"{amount:z,f}" for amount in (sums.grid, sums.community, third, sums.net_saving)]

    header = ["Microgrid", *(f"{head} ({terms.currency})" for head in heads)]
    return text_table([header, *([name, *amounts(group)] for name, group in groups)], figures=range(1, 5))


def _account_words(bills: Sequence[Bill], totals: Totals, currency: str) -> Message:
    account = CommunityAccount.of(
        (one for bill in bills for one in bill.invoices or ()), margin=totals.margin, assets=totals.assets
    )
    return Message(
        "settle.account",
        "The community keeps {result:z,f} {currency}: margin {margin:z,f}, fees {fees:z,f}, "
        "own assets {assets:z,f}, rounding {rounding:z,f}. VAT charged less VAT paid is {vat:z,f}.",
        result=account.result,
        margin=account.margin,
        fees=account.fees,
        assets=account.assets,
        rounding=account.rounding,
        vat=account.vat_due,
        currency=currency,
    )
