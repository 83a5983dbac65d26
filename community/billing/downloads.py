"""The files of a stored settlement, as responses."""

from collections.abc import Iterator

from django.core.paginator import Paginator
from django.http import Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from community.billing import stored
from community.billing.files.bill import Bill
from community.billing.files.detail import detail_csv, trades_csv
from community.billing.files.dialects import Dialect
from community.billing.files.statements import statements_csv
from community.billing.models import Settlement
from community.site.downloads import download
from solver.billing.rules import PAIRING

# Of one PDF, so that it is ready within a few seconds.
MOST_PAGES = 250


def in_print_parts(bills: list[Bill]) -> "Paginator[Bill]":
    return Paginator(bills, MOST_PAGES)


def settlement_download(
    settlement: Settlement, name: str, dialect: Dialect, part: str = "1"
) -> HttpResponseBase:
    """`part` is the number of one of `in_print_parts`."""
    state = "" if settlement.is_issued else "draft-"
    revision = f"-correction-{settlement.revision}" if settlement.revision else ""
    saved_as = f"{state}{settlement.first_day}-to-{settlement.last_day}{revision}-{name}"
    bills, days = stored.bills_of(settlement), stored.metered_days(settlement)
    match name:
        case "statements.csv" if bills:
            return download(saved_as, statements_csv(bills, settlement.currency, dialect))
        case "statements.xlsx" if bills:
            return download(saved_as, _workbook(settlement, bills))
        case "statements.pdf" if bills:
            return download(saved_as, _pdf(settlement, list(in_print_parts(bills).get_page(part))))
        case "detail.csv":
            accounts = stored.frozen_accounts(settlement)
            return _streamed(saved_as, detail_csv(days, settlement.rule, accounts, dialect=dialect))
        case "trades.csv" if settlement.rule == PAIRING:
            return _streamed(saved_as, trades_csv(days, dialect))
    raise Http404


def bill_download(settlement: Settlement, bill: Bill, name: str, dialect: Dialect) -> HttpResponseBase:
    """One account's own files, which hold nothing of any other."""
    stem = f"{bill.number or 'draft'}-{slugify(bill.account.microgrid, allow_unicode=True)}"
    match name:
        case "statement.pdf":
            return download(f"statement-{stem}.pdf", _pdf(settlement, [bill]))
        case "detail.csv":
            days = stored.metered_days(settlement, bill.account.period)
            pieces = detail_csv(
                days, settlement.rule, stored.frozen_accounts(settlement), bill.account, dialect
            )
            return _streamed(f"statement-{stem}-detail.csv", pieces)
    raise Http404


def _pdf(settlement: Settlement, bills: list[Bill]) -> bytes:
    # The libraries for these two formats are slow to load, and most processes never need them.
    from community.billing.files.pdf import statements_pdf
    from community.billing.files.pdf_chart import CHARTED

    return statements_pdf(stored.heading_of(settlement), bills, stored.daily_figures(settlement, CHARTED))


def _workbook(settlement: Settlement, bills: list[Bill]) -> bytes:
    from community.billing.files.workbook import DAILY_FIGURES, workbook

    return workbook(stored.heading_of(settlement), bills, stored.daily_figures(settlement, DAILY_FIGURES))


def _streamed(name: str, pieces: Iterator[bytes]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name) or "attachment"}
    return StreamingHttpResponse(pieces, content_type="text/csv; charset=utf-8", headers=headers)
