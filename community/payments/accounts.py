"""Finds each member's account, and posts issued documents to it."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Min, QuerySet

from community.billing.models import Document, Settlement
from community.payments.models import Account, Posting
from microgrids.access import holds_on
from microgrids.currency import currency_digits
from microgrids.models import Community, Member, Microgrid
from microgrids.ordering import natural_key
from solver.errors import InputError
from solver.messages import Message

WITH_NAMES = ("microgrid", "member__user")


@dataclass(frozen=True)
class Currency:
    """The currency of a community's books, which has `digits` decimals."""

    code: str
    digits: int

    def amount(self, units: int) -> Decimal:
        return Decimal(units).scaleb(-self.digits)

    def units(self, amount: Decimal) -> int:
        units = amount.scaleb(self.digits)
        if units != int(units):
            raise InputError(
                Message(
                    "payments.decimals",
                    "{amount} has more decimals than {code} has.",
                    amount=amount,
                    code=self.code,
                )
            )
        return int(units)


def currency_of(community: Community) -> Currency:
    """Give the currency of the first document, which a later change of the community's doesn't alter."""
    first = community.documents.values_list("currency", "digits").first()
    return Currency(*first) if first else Currency(community.currency, currency_digits(community.currency))


def saved_accounts(community: Community) -> QuerySet[Account]:
    return community.member_accounts.select_related(*WITH_NAMES)


def all_accounts(community: Community) -> list[Account]:
    """List an account for everyone who is billed, by name. One that has never been used is unsaved."""
    finder = AccountFinder(community)
    members = Member.objects.filter(microgrid__community=community).select_related("microgrid", "user")
    accounts = [finder.find(member.microgrid, member) for member in members]
    accounts += [finder.find(microgrid, None) for microgrid in community.microgrids.filter(members=None)]
    listed = {account.pk for account in accounts}
    accounts += [account for account in finder.accounts.values() if account.pk not in listed]
    return sorted(accounts, key=natural_key)


class AccountFinder:
    def __init__(self, community: Community) -> None:
        self.community = community
        self.accounts = {(one.member_id or -one.microgrid_id): one for one in saved_accounts(community)}

    def find(self, microgrid: Microgrid, member: Member | None) -> Account:
        """Give the account, which may be new, or newly the member's. The caller saves it if it needs to."""
        key = member.pk if member else -microgrid.pk
        if key not in self.accounts:
            if member and self._takes_over(member):
                self.accounts[key] = self.accounts.pop(-microgrid.pk)
                self.accounts[key].member = member
            else:
                self.accounts[key] = Account(community=self.community, microgrid=microgrid, member=member)
        return self.accounts[key]

    def _takes_over(self, member: Member) -> bool:
        """Tell whether the member already held their microgrid when it was billed under its own name."""
        unnamed = self.accounts.get(-member.microgrid_id)
        if unnamed is None or unnamed.pk is None:
            return False
        since = unnamed.postings.aggregate(day=Min("document__statement__first_day"))["day"]
        return since is None or holds_on(member, since)


def post_documents(settlement: Settlement) -> None:
    """Put a settlement's documents on their accounts, inside the transaction that issues them."""
    community = settlement.community
    if (books := currency_of(community).code) != settlement.currency:
        raise InputError(
            Message(
                "payments.currency_changed",
                "the members' accounts are kept in {books}, and these documents are in {currency}",
                books=books,
                currency=settlement.currency,
            )
        )
    finder, postings = AccountFinder(community), []
    owners = {account.pk: account.member_id for account in finder.accounts.values()}
    for document in settlement.documents.select_related("microgrid", "member", "statement"):
        account = finder.find(document.microgrid, document.member or _holder_of(document))
        if account.pk not in owners or owners[account.pk] != account.member_id:
            account.save()
            owners[account.pk] = account.member_id
        postings.append(Posting(document=document, account=account))
    Posting.objects.bulk_create(postings, batch_size=200)


def _holder_of(document: Document) -> Member | None:
    days = (document.statement.first_day, document.statement.last_day)
    members = document.microgrid.members.all()
    return next((one for one in members if all(holds_on(one, day) for day in days)), None)
