"""Adds the treasurer's own lines to a draft, and takes them off again."""

import uuid
from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from community.billing import stored
from community.billing.issuing import locked
from community.billing.models import ManualLine, Settlement
from community.billing.period.billing_terms import group_terms
from community.billing.period.invoicing import as_typed, customers_of
from community.billing.period.terms import Account
from solver.billing.invoices import INVOICE
from solver.errors import InputError
from solver.messages import Message


def billable_accounts(draft: Settlement) -> list[Account]:
    """List the accounts that can get a document: all but the community's own."""
    microgrids = stored.data_of(draft.basis(), "terms")["microgrids"]
    own = {keys["name"] for keys in microgrids if keys.get("community_owned")}
    return [account for account in stored.frozen_accounts(draft) if account.microgrid not in own]


@transaction.atomic
def add_lines(
    draft: Settlement,
    accounts: Sequence[Account],
    *,
    kind: str,
    text: str,
    net: Decimal,
    vat_rate: Decimal | None = None,
    once: uuid.UUID | None = None,
) -> None:
    """Give each account a line, by default at its energy's VAT rate. Two calls with one `once` add one."""
    _refuse_unless_open(draft)
    terms, once = stored.frozen_terms(draft.basis()), once or uuid.uuid4()
    rows = []
    for account, customer in zip(accounts, customers_of(terms, accounts), strict=True):
        charged = as_typed(group_terms(terms.billing, customer.group, account.period.last).vat)
        usual = charged if kind == INVOICE else customer.sales_vat
        rows.append(
            ManualLine(
                settlement=draft,
                account=account.key,
                kind=kind,
                text=text,
                net_units=int(net.scaleb(draft.digits)),
                vat_rate=usual if vat_rate is None else vat_rate,
                once=uuid.uuid5(once, f"{draft.pk} {account.key} {kind} {text} {net} {vat_rate}"),
            )
        )
    ManualLine.objects.bulk_create(rows, ignore_conflicts=True, batch_size=200)


@transaction.atomic
def remove_lines(draft: Settlement, ids: Sequence[int]) -> None:
    _refuse_unless_open(draft)
    draft.manual_lines.filter(pk__in=ids).delete()


def _refuse_unless_open(draft: Settlement) -> None:
    if locked(draft).is_issued:
        raise InputError(
            Message("manual_line.too_late", "these invoices are issued; put the line in a correction")
        )
    if not draft.is_invoiced:
        raise InputError(
            Message("manual_line.no_terms", "only a draft with billing terms takes manual lines")
        )
