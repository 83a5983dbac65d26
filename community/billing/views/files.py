"""The downloads of settlements, statements and documents."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from community.billing import downloads, visibility
from community.billing.bills import bills_of
from community.billing.files.bill import Bill
from community.billing.models import Settlement
from community.billing.views.frame import dialect_of, worked_out_for


def _bill_at(settlement: Settlement, position: int) -> Bill:
    bills = bills_of(settlement)
    if position >= len(bills):
        raise Http404
    return bills[position]


def settlement_file(request: HttpRequest, settlement_id: int, name: str) -> HttpResponseBase:
    settlement = worked_out_for(request, settlement_id)
    return downloads.settlement_download(settlement, name, dialect_of(request), request.GET.get("part", "1"))


def bill_file(request: HttpRequest, settlement_id: int, position: int, name: str) -> HttpResponseBase:
    """Send one account's file to somebody with a role, who may also read a draft's."""
    settlement = worked_out_for(request, settlement_id)
    return downloads.bill_download(settlement, _bill_at(settlement, position), name, dialect_of(request))


def bill_document(request: HttpRequest, settlement_id: int, position: int, kind: str) -> HttpResponseBase:
    """Send one account's invoice or credit note: a draft's as it would be, or else as it was issued."""
    settlement = worked_out_for(request, settlement_id)
    bill = _bill_at(settlement, position)
    if not settlement.is_issued:
        return downloads.draft_document_download(settlement, bill, kind)
    document = get_object_or_404(settlement.documents, statement__number=bill.number, kind=kind)
    return downloads.document_download(document)


def statement_file(request: HttpRequest, statement_id: int, name: str) -> HttpResponseBase:
    """Send an issued statement's file, also to the member whom it addresses."""
    statement = get_object_or_404(visibility.statements_visible_to(request.user), pk=statement_id)
    visible = visibility.days_visible_to(request.user, statement)
    return downloads.statement_download(statement, name, visible, dialect_of(request))


def document_file(request: HttpRequest, document_id: int) -> HttpResponseBase:
    document = get_object_or_404(visibility.documents_visible_to(request.user), pk=document_id)
    return downloads.document_download(document)
