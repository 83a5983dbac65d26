"""Stores the lines of uploaded statements, each movement once, and has them matched."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db import transaction

from community.billing.models import Issuer
from community.payments.accounts import Currency, currency_of
from community.payments.bank.entries import Entry, ReadStatement
from community.payments.bank.matching import compact, match_open_lines
from community.payments.bank.reading import read_statements
from community.payments.models import BankLine, BankStatement
from microgrids.access import lock_community
from microgrids.models import Community
from microgrids.readers.options import DateOrder
from solver.errors import InputError
from solver.messages import Message


@dataclass
class Imported:
    """How many lines were new, known already, and booked without a question."""

    new: int = 0
    known: int = 0
    matched: int = 0
    warnings: list[Message] = field(default_factory=list)


def import_statements(
    community: Community,
    files: Sequence[tuple[str, bytes]],
    user: User | None = None,
    date_order: DateOrder | None = None,
) -> Imported:
    """Import all of these named files, or none."""
    currency, read = currency_of(community), []
    for name, data in files:
        try:
            own = _of_own_account(community, read_statements(data, date_order))
            read += [(name, one, [_line(entry, currency) for entry in one.entries]) for one in own]
        except InputError as error:
            raise error.at(name) from None
    imported = Imported()
    if pending := sum(statement.pending for _, statement, _ in read):
        imported.warnings.append(
            Message(
                "bank.pending",
                "{count} line that the bank hasn't booked yet was left out.",
                "{count} lines that the bank hasn't booked yet were left out.",
                count=pending,
            )
        )
    with transaction.atomic():
        lock_community(community)
        for name, statement, lines in sorted((one for one in read if one[2]), key=lambda one: one[2][0].date):
            _store(
                BankStatement(community=community, name=name[-200:], uploaded_by=user),
                statement,
                lines,
                imported,
            )
        imported.matched = match_open_lines(community)
    return imported


def _of_own_account(community: Community, statements: list[ReadStatement]) -> list[ReadStatement]:
    iban = Issuer.objects.filter(community=community).values_list("iban", flat=True).first()
    own = [one for one in statements if not iban or one.iban in ("", iban)]
    if not own:
        raise InputError(
            Message(
                "bank.other_account",
                "This statement is for the account {found}, and the community's is {own}.",
                found=statements[0].iban,
                own=iban,
            )
        )
    return own


def _line(entry: Entry, currency: Currency) -> BankLine:
    if entry.currency not in ("", currency.code):
        raise InputError(
            Message(
                "bank.currency",
                "The line of {date} is in {found}, and the books are in {own}.",
                date=entry.date,
                found=entry.currency[:20],
                own=currency.code,
            )
        )
    texts = ("name", "iban", "text", "reference", "bank_reference")
    return BankLine(
        date=entry.date,
        units=currency.units(entry.amount),
        is_return=entry.is_return,
        **{name: getattr(entry, name).replace("\x00", "")[:1000] for name in texts},
    )


def _store(statement: BankStatement, read: ReadStatement, lines: list[BankLine], imported: Imported) -> None:
    community, currency = statement.community, currency_of(statement.community)
    statement.format = read.format
    statement.first_day, statement.last_day = min(one.date for one in lines), max(one.date for one in lines)
    for line in lines:
        line.community, line.statement = community, statement
    earlier = community.bank_lines.filter(date__range=(statement.first_day, statement.last_day))
    new = _new_lines(lines, list(earlier.select_related("statement")))
    statement.known = len(lines) - len(new)
    imported.new += len(new)
    imported.known += statement.known
    if not new:
        return
    before = community.bank_statements.order_by("last_day", "pk").last()
    closed_at = before.closing_units if before and before.last_day < statement.first_day else None
    if closed_at is not None and read.opening not in (None, currency.amount(closed_at)):
        imported.warnings.append(
            Message(
                "bank.gap",
                "A statement seems to be missing: the last closed at {closing}, and this opens at {opening}.",
                closing=currency.amount(closed_at),
                opening=read.opening,
            ).at(statement.name)
        )
    statement.closing_units = None if read.closing is None else currency.units(read.closing)
    statement.save()
    BankLine.objects.bulk_create(new, batch_size=200)


def _new_lines(lines: list[BankLine], earlier: list[BankLine]) -> list[BankLine]:
    """Drop the lines that are stored. A stored line stands for one only, so twin payments both count."""
    unpaired: Mapping[tuple, list[BankLine]] = defaultdict(list)
    for line in earlier:
        unpaired[line.date, line.units].append(line)

    def pairs(line: BankLine, alike: Callable[[BankLine, BankLine], bool]) -> bool:
        others = unpaired[line.date, line.units]
        twin = next((one for one in others if not _differ(line, one) and alike(line, one)), None)
        if twin:
            others.remove(twin)
        return twin is not None

    new = [line for line in lines if not pairs(line, _same_words)]
    new = [line for line in new if not pairs(line, _same_movement)]
    for line in new:
        line.may_repeat = pairs(line, lambda *_: True)
    return new


def _differ(first: BankLine, second: BankLine) -> bool:
    pairs = (
        (getattr(first, name), getattr(second, name)) for name in ("iban", "reference", "bank_reference")
    )
    return any(own and other and own != other for own, other in pairs)


def _same_words(first: BankLine, second: BankLine) -> bool:
    return compact(first.name + first.text) == compact(second.name + second.text)


def _same_movement(first: BankLine, second: BankLine) -> bool:
    """Tell by a reference, or by the other party where two formats word the same line differently."""
    names = ["reference", "bank_reference", *["iban"] * (first.statement.format != second.statement.format)]
    return any(getattr(first, name) and getattr(second, name) for name in names)
