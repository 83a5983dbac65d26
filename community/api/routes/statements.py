"""Issued statements."""

import datetime as dt
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from community.api.callers import Caller, Request
from community.api.paging import Id, Page, Paging
from community.billing import visibility
from community.billing.downloads import statement_download
from community.billing.models import Document, Statement
from community.billing.period.terms import Period
from microgrids.access import books_open_to
from microgrids.models import Member
from solver.billing.figures import LINES

router = Router(tags=["Statements"])
Exact = Annotated[str, Field(description="A decimal as text, so that no cent is lost.", examples=["-12.30"])]
_SUMS = ("grid", "community", "due", "total", "alone", "saving")
_PDF = {
    "description": "OK",
    "content": {"application/pdf": {"schema": {"type": "string", "format": "binary"}}},
}


class Energy(BaseModel):
    grid_import_kwh: Exact
    grid_export_kwh: Exact
    community_import_kwh: Exact
    community_export_kwh: Exact


class DocumentFacts(BaseModel):
    """Its amounts are positive on both kinds, unless it corrects an earlier document."""

    number: str
    kind: str = Field(description="`invoice` or `credit_note`.")
    net: Exact
    vat: Exact
    gross: Exact
    due_on: dt.date
    reference: str


class StatementFacts(BaseModel):
    """Money is positive where the member pays. A correction has the difference from what was billed."""

    id: int
    number: int
    community: int
    microgrid: int
    microgrid_name: str
    member_name: str
    first_day: dt.date
    last_day: dt.date
    issued_on: dt.date
    rule: str
    corrects: int | None = Field(description="The id of the original statement.")
    currency: str
    energy: Energy
    estimated_hours: Exact
    lines: dict[str, Exact] = Field(description=f"{', '.join(LINES)}. They sum to `total`.")
    amounts: dict[str, Exact] = Field(description=f"{', '.join(_SUMS)}. `due` is paid to the community.")
    payable: Exact = Field(description="`due`, with the fees and the VAT of its documents.")
    documents: list[DocumentFacts] = Field(description="Empty without billing terms.")


class StatementFilter(Paging):
    community: Id | None = None
    microgrid: Id | None = None


def _visible(caller: Caller) -> QuerySet[Statement]:
    if caller.member:
        return visibility.statements_of(Member.objects.filter(pk=caller.member.pk))
    return (
        Statement.objects.filter(community__in=books_open_to(caller.user))
        .select_related("settlement")
        .prefetch_related("documents")
    )


def _document_facts(document: Document) -> DocumentFacts:
    plain = {name: getattr(document, name) for name in ("number", "kind", "due_on", "reference")}
    amounts = {name: f"{getattr(document, name):zf}" for name in ("net", "vat", "gross")}
    return DocumentFacts.model_validate(plain | amounts)


def _facts(statement: Statement) -> StatementFacts:
    def texts(names: Any) -> Any:
        return {name: f"{getattr(statement.figures, name):zf}" for name in names}

    plain = ("id", "number", "microgrid_name", "member_name", "first_day", "last_day", "currency")
    return StatementFacts(
        community=statement.community_id,
        microgrid=statement.microgrid_id,
        rule=statement.settlement.rule,
        corrects=statement.corrects_id,
        energy=texts(Energy.model_fields),
        lines=texts(LINES),
        amounts=texts(_SUMS),
        payable=f"{statement.payable:zf}",
        documents=[_document_facts(document) for document in statement.documents.all()],
        **texts(["estimated_hours"]),
        **{name: getattr(statement, name) for name in plain},
        issued_on=statement.settlement.issued_on,  # type: ignore[arg-type]
    )


@router.get("/statements", response=Page[StatementFacts])
def list_statements(request: Request, query: Query[StatementFilter]) -> Any:
    """Newest first. A member's token gets that member's own, also after they have left."""
    wanted = query.model_dump(include={"community", "microgrid"}, exclude_none=True)
    return query.page(request, _visible(request.auth).filter(**wanted).order_by("-pk"), _facts)


@router.get("/statements/{int:statement_id}", response=StatementFacts)
def get_statement(request: Request, statement_id: int) -> StatementFacts:
    return _facts(get_object_or_404(_visible(request.auth), pk=statement_id))


@router.get("/statements/{int:statement_id}/pdf", openapi_extra={"responses": {200: _PDF}})
def get_statement_pdf(request: Request, statement_id: int) -> HttpResponseBase:
    """The same file as on the site."""
    statement = get_object_or_404(_visible(request.auth), pk=statement_id)
    whole = Period(statement.first_day, statement.last_day)
    is_own = request.auth.member is not None
    return statement_download(
        statement, "statement.pdf", visibility.days_held(statement) if is_own else whole
    )
