"""The files of a stored settlement, as responses."""

import io
import zipfile
from collections.abc import Iterable, Iterator

from django.core.paginator import Paginator
from django.http import Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.text import slugify

from community.billing import stored
from community.billing.files.bill import Bill
from community.billing.files.detail import detail_csv, trades_csv
from community.billing.files.dialects import POINT, Dialect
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
            return download(saved_as, next(_pdfs(settlement, [list(in_print_parts(bills).get_page(part))])))
        case "statements.zip" if bills:
            return _streamed(saved_as, _zipped(_pdfs(settlement, [[bill] for bill in bills]), bills))
        case "detail.csv":
            accounts = stored.frozen_accounts(settlement)
            return _streamed(saved_as, detail_csv(days, settlement.rule, accounts, dialect=dialect))
        case "trades.csv" if settlement.rule == PAIRING:
            return _streamed(saved_as, trades_csv(days, dialect))
    raise Http404


def bill_download(
    settlement: Settlement, bill: Bill, name: str, dialect: Dialect = POINT
) -> HttpResponseBase:
    """One account's own files, which hold nothing of any other."""
    match name:
        case "statement.pdf":
            return download(f"{_stem(bill)}.pdf", next(_pdfs(settlement, [[bill]])))
        case "detail.csv":
            days, accounts = (
                stored.metered_days(settlement, bill.account.period),
                stored.frozen_accounts(settlement),
            )
            pieces = detail_csv(days, settlement.rule, accounts, bill.account, dialect)
            return _streamed(f"{_stem(bill)}-detail.csv", pieces)
    raise Http404


def _stem(bill: Bill) -> str:
    return f"statement-{bill.number or 'draft'}-{slugify(str(bill.account), allow_unicode=True)[:60]}"


def _pdfs(settlement: Settlement, groups: Iterable[list[Bill]]) -> Iterator[bytes]:
    # The libraries for these two formats are slow to load, and most processes never need them.
    from community.billing.files.pdf import statements_pdf
    from community.billing.files.pdf_chart import CHARTED

    heading, daily = stored.heading_of(settlement), stored.daily_figures(settlement, CHARTED)
    return (statements_pdf(heading, bills, daily) for bills in groups)


def _workbook(settlement: Settlement, bills: list[Bill]) -> bytes:
    from community.billing.files.workbook import DAILY_FIGURES, workbook

    return workbook(stored.heading_of(settlement), bills, stored.daily_figures(settlement, DAILY_FIGURES))


def _zipped(pdfs: Iterable[bytes], bills: list[Bill]) -> Iterator[bytes]:
    """Each PDF is sent as soon as it is drawn. A draft's have no numbers, so their places keep them apart."""
    file, sent = io.BytesIO(), 0
    with zipfile.ZipFile(file, "w") as archive:
        for place, (bill, pdf) in enumerate(zip(bills, pdfs, strict=True), 1):
            entry = zipfile.ZipInfo(f"{_stem(bill)}{'' if bill.number else f'-{place}'}.pdf")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, pdf)
            yield bytes(file.getbuffer()[sent:])
            sent = file.tell()
    yield file.getvalue()[sent:]


def _streamed(name: str, pieces: Iterator[bytes]) -> StreamingHttpResponse:
    # The headers are those of any other download.
    return StreamingHttpResponse(pieces, headers=dict(download(name, b"").items()))
