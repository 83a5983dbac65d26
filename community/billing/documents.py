"""Invoices and credit notes: numbering them, and drawing each one's PDF once."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Max, QuerySet
from stdnum.iso7064 import mod_97_10

from community.billing import signals, stored
from community.billing.bills import account_of
from community.billing.files.bill import Bill
from community.billing.files.sheet import IssuerFacts, SetOff, Sheet
from community.billing.models import Document, DocumentFile, Issuer, Letterhead, Settlement, Statement
from community.jobs.lease import StepLease
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from microgrids.models import Community
from solver.billing.invoices import INVOICE, KINDS
from solver.errors import InputError
from solver.messages import Message, few_of

_DOCUMENTS_PER_STEP = 50


def issuer_of(community: Community) -> Issuer | None:
    return Issuer.objects.filter(community=community).first()


def obstacles(issuer: Issuer | None, bills: Sequence[Bill]) -> list[Message]:
    """List what keeps these bills' documents from being issued."""
    if issuer is None:
        return [
            Message(
                "issuer.none", "invoices need the community's legal name and address, under Invoice details"
            )
        ]
    if not issuer.vat_id and any(invoice.vat for bill in bills for invoice in bill.invoices or ()):
        return [
            Message(
                "issuer.no_vat_id",
                "documents with VAT need the community's VAT number, under Invoice details",
            )
        ]
    return []


def omissions(issuer: Issuer | None, bills: Sequence[Bill]) -> Iterator[Message]:
    """Say what a proper invoice has, and these would lack."""
    documents = [(bill.account, invoice) for bill in bills for invoice in bill.invoices or ()]
    if names := list(dict.fromkeys(str(account) for account, _ in documents if not account.address)):
        yield Message(
            "invoice.no_address", "An invoice needs the member's address: {names}.", names=few_of(names, 5)
        )
    sellers = [account for account, invoice in documents if invoice.kind != INVOICE and invoice.vat]
    if names := [str(account) for account in sellers if not account.vat_id]:
        yield Message(
            "invoice.no_vat_id",
            "A credit note with VAT needs the seller's VAT number: {names}.",
            names=few_of(names, 5),
        )
    if issuer and not issuer.iban:
        yield Message(
            "issuer.no_iban", "With no IBAN, an invoice doesn't say where to pay, and has no QR code."
        )
    lines = (line for _, invoice in documents if invoice.kind == INVOICE for line in invoice.lines)
    if issuer and not issuer.exemption and any(not line.vat_rate for line in lines):
        yield Message("issuer.no_exemption", "An invoice with no VAT should name the law that exempts it.")


def creditor_reference(community_id: int, kind: str, year: int, sequence: int) -> str:
    """Make an ISO 11649 reference. The community is in it, since several may share one bank account."""
    digits = f"{community_id}{KINDS.index(kind) + 1}{year}{sequence:06}"
    return f"RF{mod_97_10.calc_check_digits(f'{digits}RF')}{digits}"


def issue_documents(
    settlement: Settlement,
    statements: Sequence[Statement],
    bills: Sequence[Bill],
    issued_on: dt.date,
    user: User | None,
) -> None:
    """Number and store the bills' documents, and queue their drawing. The community must be locked."""
    issuer = issuer_of(settlement.community)
    if (problems := obstacles(issuer, bills)) or issuer is None:
        raise InputError(*problems)
    facts = asdict(facts_of(issuer))
    Letterhead.objects.create(settlement=settlement, logo=facts.pop("logo"), issuer=facts)
    numbering = _Numbering(settlement, issuer, issued_on)
    documents = [
        document
        for statement, bill in zip(statements, bills, strict=True)
        for document in numbering.of(statement, bill)
    ]
    _queue_drawing(
        settlement, [one.pk for one in Document.objects.bulk_create(documents, batch_size=200)], user
    )


class _Numbering:
    """Gives documents the next numbers of their kind and year."""

    def __init__(self, settlement: Settlement, issuer: Issuer, issued_on: dt.date) -> None:
        self._settlement, self._issuer, self._issued_on = settlement, issuer, issued_on
        community = settlement.community
        of_the_year = community.documents.filter(year=issued_on.year).order_by().values_list("kind")
        self._last = dict.fromkeys(KINDS, 0) | dict(of_the_year.annotate(Max("sequence")))
        earlier = Document.objects.filter(settlement__in=settlement.earlier_revisions(), corrects=None)
        self._originals = {
            (first_statement or statement, kind): pk
            for pk, kind, statement, first_statement in earlier.values_list(
                "pk", "kind", "statement", "statement__corrects"
            )
        }
        answers: list[tuple[Any, Any]] = signals.mandates_wanted.send(Settlement, community=community)
        self._mandates = {
            member: mandate for _, answer in answers for member, mandate in (answer or {}).items()
        }

    def of(self, statement: Statement, bill: Bill) -> Iterator[Document]:
        settlement, issuer, year = self._settlement, self._issuer, self._issued_on.year
        for invoice in bill.invoices or ():
            sequence = self._last[invoice.kind] = self._last[invoice.kind] + 1
            prefix = issuer.invoice_prefix if invoice.kind == INVOICE else issuer.credit_note_prefix
            yield Document(
                community_id=settlement.community_id,
                settlement=settlement,
                statement=statement,
                kind=invoice.kind,
                year=year,
                sequence=sequence,
                number=f"{prefix}-{year}-{sequence:04}",
                reference=creditor_reference(settlement.community_id, invoice.kind, year, sequence),
                corrects_id=self._originals.get((statement.corrects_id or 0, invoice.kind)),
                microgrid_id=statement.microgrid_id,
                member_id=statement.member_id,
                holder_name=statement.member_name or statement.microgrid_name,
                language=statement.language,
                issued_on=self._issued_on,
                due_on=self._issued_on + dt.timedelta(days=issuer.payment_days),
                mandate=self._mandates.get(statement.member_id, ""),
                currency=settlement.currency,
                digits=settlement.digits,
                lines=[line.to_json() for line in invoice.lines],
                net_units=self._units(invoice.net),
                vat_units=self._units(invoice.vat),
                owed_units=self._units(invoice.owed),
            )

    def _units(self, amount: Decimal) -> int:
        return int(amount.scaleb(self._settlement.digits))


def facts_of(issuer: Issuer) -> IssuerFacts:
    texts = {field.name: getattr(issuer, field.name) for field in fields(IssuerFacts)}
    texts["logo"] = bytes(issuer.logo)
    return IssuerFacts(**texts)


def draft_sheets(draft: Settlement, bill: Bill) -> list[Sheet]:
    """Give a draft's documents as they would be issued today, without numbers or dates."""
    issuer = issuer_of(draft.community)
    invoices = bill.invoices or ()
    return [
        Sheet(
            heading=stored.heading_of(draft),
            issuer=facts_of(issuer) if issuer else IssuerFacts(name=draft.community_name),
            account=bill.account,
            invoice=invoice,
            language=bill.language,
            estimated_hours=bill.standing.estimated_hours,
            set_off=next(
                (SetOff(one.kind, "", "", one.owed) for one in invoices if one is not invoice), None
            ),
        )
        for invoice in invoices
    ]


def sheets_of(documents: QuerySet[Document]) -> Iterator[tuple[Document, Sheet]]:
    """Gather what is printed on issued documents, from nothing that can still change."""
    issuers: dict[int, IssuerFacts] = {}
    rows = documents.select_related("settlement", "statement", "corrects")
    for document in rows.prefetch_related("statement__documents"):
        settlement, statement = document.settlement, document.statement
        if settlement.pk not in issuers:
            letterhead = settlement.letterhead
            issuers[settlement.pk] = IssuerFacts(**letterhead.issuer, logo=bytes(letterhead.logo))
        others = (one for one in statement.documents.all() if one != document)
        yield (
            document,
            Sheet(
                heading=stored.heading_of(settlement),
                issuer=issuers[settlement.pk],
                account=account_of(statement),
                invoice=document.invoice,
                language=document.language,
                statement=statement.number,
                estimated_hours=statement.standing.estimated_hours,
                set_off=next((SetOff(one.kind, one.number, one.reference, one.owed) for one in others), None),
                number=document.number,
                reference=document.reference,
                corrects=document.corrects.number if document.corrects else "",
                mandate=document.mandate,
                due_on=document.due_on,
            ),
        )


def pdf_of(document: Document) -> bytes:
    """Give a document's stored PDF. If no worker has drawn it yet, it is drawn and stored now."""
    file = DocumentFile.objects.filter(document=document).values_list("pdf", flat=True)
    if not file.exists():
        _store(_drawn([document.pk]))
    return bytes(file.get())


def _drawn(ids: Iterable[int]) -> list[DocumentFile]:
    # The library is slow to load, and most processes never need it.
    from community.billing.files.invoice_pdf import invoice_pdf

    undrawn = Document.objects.filter(pk__in=ids, file=None)
    return [DocumentFile(document=document, pdf=invoice_pdf(sheet)) for document, sheet in sheets_of(undrawn)]


def _store(files: Sequence[DocumentFile]) -> None:
    """Store PDFs. Of two drawings of one document, the first stays."""
    DocumentFile.objects.bulk_create(files, ignore_conflicts=True)


def _queue_drawing(settlement: Settlement, ids: Sequence[int], user: User | None) -> None:
    if not ids:
        return
    title = Message("job.draw_documents", "Drawing the invoices of {period}", period=settlement.period.title)
    job, _ = open_job(settlement.community, title, user=user)
    parts = [ids[first : first + _DOCUMENTS_PER_STEP] for first in range(0, len(ids), _DOCUMENTS_PER_STEP)]
    calls = [Call(draw_documents, {"ids": part}, weight=len(part)) for part in parts]
    queue_steps(job, calls, subject=f"settlement {settlement.pk}", url=settlement.get_absolute_url())


@register_step("billing.draw_documents")
def draw_documents(lease: StepLease, ids: list[int]) -> None:
    files = _drawn(ids)
    with lease.finishing():
        _store(files)
