"""Checks and saves members' bank details, one by one or from a spreadsheet."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.db import transaction

from community.payments.accounts import all_accounts
from community.payments.bank.table import read_date
from community.payments.identifiers import checked_bic, checked_iban, checked_mandate, is_in_eea, is_in_sepa
from community.payments.models import NAME_LENGTH, Account
from microgrids.access import lock_community
from microgrids.models import Community
from microgrids.readers.cells.sheet import cell_at, unguarded, words
from microgrids.readers.files.opening import open_sheets
from microgrids.readers.options import AmbiguousFileError
from microgrids.readers.times.spelling import find_date_order
from solver.errors import InputError
from solver.messages import Message, line

FIELDS = ("holder", "iban", "bic", "mandate", "mandate_signed_on")
HEADS = ("member", "microgrid", *FIELDS)
_CHECKS: dict[str, Callable[[str], str]] = {
    "iban": checked_iban,
    "bic": checked_bic,
    "mandate": checked_mandate,
}


def apply_details(account: Account, typed: Mapping[str, Any]) -> dict[str, Message]:
    """Set some of an account's `FIELDS` without saving, and give what is wrong with them by field."""
    problems = {}
    if account.mandate and typed.get("mandate") == "":
        typed = {**typed, "mandate_signed_on": None}
    for name, value in typed.items():
        try:
            setattr(account, name, _CHECKS[name](value) if value and name in _CHECKS else value)
        except InputError as error:
            problems[name] = error.problems[0]
    return problems or _inconsistencies(account)


def _inconsistencies(account: Account) -> dict[str, Message]:
    problems, signed_on = {}, account.mandate_signed_on
    if len(account.holder) > NAME_LENGTH:
        problems["holder"] = Message(
            "details.holder", "A name has at most {most} characters.", most=NAME_LENGTH
        )
    if account.iban and not is_in_sepa(account.iban):
        problems["iban"] = Message("details.country", "SEPA doesn't reach an account in this country.")
    elif account.iban and not is_in_eea(account.iban) and not account.bic:
        problems["bic"] = Message("details.bic", "An account outside the EEA needs its BIC.")
    if account.mandate and not account.iban:
        problems["iban"] = Message("details.iban", "A mandate needs the IBAN that it is for.")
    if bool(account.mandate) != bool(signed_on):
        missing = "mandate_signed_on" if account.mandate else "mandate"
        problems[missing] = Message(
            "details.mandate", "A mandate needs its reference and the day it was signed."
        )
    elif signed_on and signed_on > account.community.today():
        problems["mandate_signed_on"] = Message("details.future", "A mandate can't be signed in the future.")
    others = account.community.member_accounts.exclude(pk=account.pk)
    if account.mandate and (other := others.filter(mandate=account.mandate).first()):
        problems["mandate"] = Message("details.taken", "{name} has this mandate reference.", name=str(other))
    return problems


def save_account(account: Account) -> None:
    """Save it, adding a member if the microgrid lists none: documents find a mandate by its member."""
    if account.member is None and not account.microgrid.members.exists():
        account.member = account.microgrid.members.create(name=account.microgrid.name)
    account.save()


def details_rows(community: Community) -> list[tuple[object, ...]]:
    """List everyone's details in the form that `import_details` reads."""
    accounts = all_accounts(community)
    return [
        HEADS,
        *((one.name, one.microgrid.name, *(getattr(one, name) or "" for name in FIELDS)) for one in accounts),
    ]


@transaction.atomic
def import_details(community: Community, data: bytes) -> int:
    """Set the details that a sheet has columns for, in all rows or none. Gives how many accounts changed."""
    lock_community(community)
    rows, by_name, changed = _rows_of(data), defaultdict(list), 0
    problems: list[Message] = []
    for account in all_accounts(community):
        for name in {words(account.name), words(account.number)}:
            by_name[name].append(account)
    try:
        order = find_date_order((row.get("mandate_signed_on", "") for row in rows.values()), None) or "dmy"
    except AmbiguousFileError as error:
        advice = Message(
            "details.dates", "{question} Write the dates like 2026-01-31.", question=error.question
        )
        raise InputError(advice) from None
    seen: list[Account] = []
    for number, row in rows.items():
        try:
            account = _named(by_name[words(row["member"])] if row["member"] else [], row, seen)
            typed: dict[str, str | dt.date | None] = {name: row[name] for name in FIELDS if name in row}
            if "mandate_signed_on" in row:
                typed["mandate_signed_on"] = (
                    read_date(text, order) if (text := row["mandate_signed_on"]) else None
                )
            changed += _update(account, typed)
        except InputError as error:
            problems += error.at(line(number)).problems
    if problems:
        raise InputError(*problems)
    return changed


def _rows_of(data: bytes) -> dict[int, dict[str, str]]:
    with open_sheets(data) as sheets:
        for sheet in sheets:
            if (at := sheet.find_row("member", "iban")) is not None:
                head_line, head = sheet.top[at]
                places = {words(cell).replace(" ", "_"): place for place, cell in enumerate(head)}
                return {
                    number: {
                        name: unguarded(cell_at(cells, places[name])) for name in HEADS if name in places
                    }
                    for number, cells in sheet.rows()
                    if number > head_line
                }
    raise InputError(Message("details.heads", "No row has the heads {heads}.", heads=HEADS))


def _named(accounts: list[Account], row: dict[str, str], seen: list[Account]) -> Account:
    home = words(row.get("microgrid", ""))
    found = [one for one in accounts if home in ("", words(one.microgrid.name))]
    if not found:
        raise InputError(
            Message("details.unknown", 'No member has the name or number "{name}".', name=row["member"])
        )
    if len(found) > 1:
        raise InputError(
            Message("details.several", 'Several members are called "{name}".', name=row["member"])
        )
    if any(one is found[0] for one in seen):
        raise InputError(Message("details.twice", '"{name}" has an earlier row.', name=row["member"]))
    seen.append(found[0])
    return found[0]


def _update(account: Account, typed: Mapping[str, Any]) -> bool:
    before = [getattr(account, name) for name in FIELDS]
    if problems := apply_details(account, typed):
        raise InputError(*problems.values())
    if changed := before != [getattr(account, name) for name in FIELDS]:
        save_account(account)
    return changed
