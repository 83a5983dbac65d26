"""The files of a stored settlement, as responses."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice

from django.core.paginator import Paginator
from django.http import Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.text import slugify

from community.billing import stored
from community.billing.bills import bill_of, bills_of
from community.billing.documents import draft_sheets, pdf_of, sheets_of
from community.billing.files.bill import Bill
from community.billing.files.detail import detail_csv, trades_csv
from community.billing.files.dialects import POINT, Dialect
from community.billing.files.statements import invoices_csv, issued_invoices_csv, statements_csv
from community.billing.models import Document, Settlement, Statement
from community.billing.period.terms import Period
from community.site.downloads import download
from solver.billing.rules import PAIRING

# Of one PDF, so that it is ready within a few seconds.
MOST_PAGES = 250


def in_print_parts(bills: list[Bill]) -> "Paginator[Bill]":
    return Paginator(bills, MOST_PAGES)


def settlement_download(
    settlement: Settlement, name: str, dialect: Dialect, part: str = "1"
) -> HttpResponseBase:
    """Send one of the treasurer's files. `part` is the number of one of `in_print_parts`."""
    state = "" if settlement.is_issued else "draft-"
    revision = f"-correction-{settlement.revision}" if settlement.revision else ""
    saved_as = f"{state}{settlement.first_day}-to-{settlement.last_day}{revision}-{name}"
    bills, days = bills_of(settlement), stored.metered_days(settlement)
    documents = settlement.documents.all()
    match name:
        case "statements.csv" if bills:
            return download(saved_as, statements_csv(bills, settlement.currency, dialect))
        case "statements.xlsx" if bills:
            return download(saved_as, _workbook(settlement, bills))
        case "statements.pdf" if bills:
            return download(saved_as, next(_pdfs(settlement, [list(in_print_parts(bills).get_page(part))])))
        case "statements.zip" if bills:
            # A draft's have no numbers, so their places keep them apart.
            names = (
                f"{_stem(bill)}{'' if bill.number else f'-{at}'}.pdf" for at, bill in enumerate(bills, 1)
            )
            pdfs = _pdfs(settlement, [[bill] for bill in bills])
            return _streamed(saved_as, _zipped(zip(names, pdfs, strict=True)))
        case "invoices.csv" if settlement.is_invoiced and settlement.is_issued:
            return download(
                saved_as, issued_invoices_csv((sheet for _, sheet in sheets_of(documents)), dialect)
            )
        case "invoices.csv" if settlement.is_invoiced:
            return download(saved_as, invoices_csv(bills, settlement.currency, dialect))
        case "invoices.zip" if documents:
            return _streamed(saved_as, _zipped((document_name(one), pdf_of(one)) for one in documents))
        case "detail.csv":
            accounts = stored.frozen_accounts(settlement)
            return _streamed(saved_as, detail_csv(days, settlement.rule, accounts, dialect=dialect))
        case "trades.csv" if settlement.rule == PAIRING:
            return _streamed(saved_as, trades_csv(days, dialect))
    raise Http404


def bill_download(
    settlement: Settlement, bill: Bill, name: str, dialect: Dialect = POINT
) -> HttpResponseBase:
    """Send one account's own file, which holds nothing of any other."""
    return _own_file(settlement, bill, name, dialect, bill.account.period)


def statement_download(
    statement: Statement, name: str, visible: Period | None, dialect: Dialect = POINT
) -> HttpResponseBase:
    """Send an issued statement's file, with the readings of only the `visible` days."""
    return _own_file(statement.settlement, bill_of(statement), name, dialect, visible)


def _own_file(
    settlement: Settlement, bill: Bill, name: str, dialect: Dialect, visible: Period | None
) -> HttpResponseBase:
    if name == "statement.pdf":
        with_charts = visible == bill.account.period
        return download(f"{_stem(bill)}.pdf", next(_pdfs(settlement, [[bill]], with_charts=with_charts)))
    days, accounts = (
        stored.metered_days(settlement, visible or bill.account.period),
        stored.frozen_accounts(settlement),
    )
    pieces = detail_csv(days, settlement.rule, accounts, bill.account, dialect)
    # With no day to show, the file has only its first piece, which is the heads.
    return _streamed(f"{_stem(bill)}-detail.csv", pieces if visible else islice(pieces, 1))


def document_name(document: Document) -> str:
    return f"{document.number}-{slugify(document.holder_name, allow_unicode=True)[:60]}.pdf"


def document_download(document: Document) -> HttpResponseBase:
    return download(document_name(document), pdf_of(document))


def draft_document_download(draft: Settlement, bill: Bill, kind: str) -> HttpResponseBase:
    from community.billing.files.invoice_pdf import invoice_pdf

    for sheet in draft_sheets(draft, bill):
        if sheet.invoice.kind == kind:
            name = slugify(f"draft {kind.replace('_', ' ')} {bill.account}", allow_unicode=True)[:80]
            return download(f"{name}.pdf", invoice_pdf(sheet))
    raise Http404


def _stem(bill: Bill) -> str:
    return f"statement-{bill.number or 'draft'}-{slugify(str(bill.account), allow_unicode=True)[:60]}"


def _pdfs(
    settlement: Settlement, groups: Iterable[list[Bill]], *, with_charts: bool = True
) -> Iterator[bytes]:
    # The libraries for these two formats are slow to load, and most processes never need them.
    from community.billing.files.pdf_chart import CHARTED
    from community.billing.files.statement_pdf import statements_pdf

    heading, daily = (
        stored.heading_of(settlement),
        stored.daily_figures(settlement, CHARTED) if with_charts else {},
    )
    return (statements_pdf(heading, bills, daily) for bills in groups)


def _workbook(settlement: Settlement, bills: list[Bill]) -> bytes:
    from community.billing.files.workbook import DAILY_FIGURES, workbook

    return workbook(stored.heading_of(settlement), bills, stored.daily_figures(settlement, DAILY_FIGURES))


def _zipped(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    """Make an archive in pieces, so that each file is sent as soon as it is there."""
    file, sent = io.BytesIO(), 0
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content)
            yield bytes(file.getbuffer()[sent:])
            sent = file.tell()
    yield file.getvalue()[sent:]


def _streamed(name: str, pieces: Iterator[bytes]) -> StreamingHttpResponse:
    # The headers are those of any other download.
    return StreamingHttpResponse(pieces, headers=dict(download(name, b"").items()))
