"""Members' accounts, and all that is booked on them or sent to them.

Amounts are in minor units, such as cents. A document's are positive where the member owes, and a
payment's, an order's and a bank line's where money comes in.
"""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from simple_history.models import HistoricalRecords

from community.billing.models import Document, Statement
from community.billing.sealing import Sealable
from community.jobs.models import Job
from community.site.message_fields import MessageField
from microgrids.models import Community, Member, Microgrid

# The longest name that a SEPA file takes.
NAME_LENGTH = 70


class Creditor(models.Model):
    """The identifier under which a community collects direct debits."""

    community = models.OneToOneField(Community, models.CASCADE, primary_key=True, related_name="creditor")
    identifier = models.CharField(max_length=35)

    def __str__(self) -> str:
        return self.identifier


class Account(models.Model):
    """A member's account with the community, and their bank details.

    It has no `member` while its microgrid lists none.
    """

    community = models.ForeignKey(Community, models.CASCADE, related_name="member_accounts")
    microgrid = models.ForeignKey(Microgrid, models.CASCADE, related_name="+")
    member = models.OneToOneField(Member, models.CASCADE, null=True, related_name="account")

    holder = models.CharField(max_length=NAME_LENGTH, blank=True)
    iban = models.CharField(max_length=34, blank=True)
    bic = models.CharField(max_length=11, blank=True)
    mandate = models.CharField(max_length=35, blank=True)
    mandate_signed_on = models.DateField(null=True)
    by_post = models.BooleanField(default=False)
    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["microgrid"], condition=Q(member=None), name="one_unnamed_account"
            ),
            models.UniqueConstraint(
                fields=["community", "mandate"], condition=~Q(mandate=""), name="one_account_per_mandate"
            ),
        ]

    def __str__(self) -> str:
        return self.name if self.name == self.microgrid.name else f"{self.name} ({self.microgrid.name})"

    def get_absolute_url(self) -> str:
        if self.member_id:
            return reverse("member_account", args=[self.member_id])
        return reverse("holder_account", args=[self.microgrid_id])

    @property
    def name(self) -> str:
        return (self.member or self.microgrid).name

    @property
    def number(self) -> str:
        return self.member.number if self.member else ""

    @property
    def email(self) -> str:
        """The address on the member's row, or else that of their login."""
        if self.member is None:
            return ""
        return self.member.email or (self.member.user.email if self.member.user else "")


class Posting(Sealable):
    """Puts an issued document on an account."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="posting")
    account = models.ForeignKey(Account, models.PROTECT, related_name="postings")

    def __str__(self) -> str:
        return f"Posting of {self.document}"


class SepaFile(models.Model):
    """A file of direct debits or of transfers, as it was written for the bank."""

    class Kind(models.TextChoices):
        DEBITS = "debits", "Direct debits"
        TRANSFERS = "transfers", "Transfers"

    community = models.ForeignKey(Community, models.PROTECT, related_name="sepa_files")
    kind = models.CharField(max_length=9, choices=Kind)
    reference = models.CharField(max_length=35, unique=True)
    execution_date = models.DateField()
    xml = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    withdrawn_on = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "SEPA file"

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.execution_date:%-d %b %Y}"

    def get_absolute_url(self) -> str:
        return reverse("sepa_file", args=[self.pk])


class Order(models.Model):
    """One member's debit or transfer in a SEPA file. `reference` is its end-to-end identifier."""

    file = models.ForeignKey(SepaFile, models.PROTECT, related_name="orders")
    account = models.ForeignKey(Account, models.PROTECT, related_name="orders")
    reference = models.CharField(max_length=35, unique=True)
    units = models.BigIntegerField()
    iban = models.CharField(max_length=34)
    mandate = models.CharField(max_length=35, blank=True)
    # The bank refused it without booking anything, or its file was withdrawn.
    dropped = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.reference


class OrderItem(models.Model):
    """What an order settles of a document. Its key is what keeps a document out of a second file."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="order_item")
    order = models.ForeignKey(Order, models.CASCADE, related_name="items")
    units = models.BigIntegerField()

    def __str__(self) -> str:
        return f"{self.document} in {self.order}"


class BankStatement(Sealable):
    """An uploaded statement. `known` counts its lines that an earlier one had brought."""

    loose_links = ("uploaded_by",)

    community = models.ForeignKey(Community, models.PROTECT, related_name="bank_statements")
    name = models.CharField(max_length=200)
    format = models.CharField(max_length=4)
    first_day = models.DateField()
    last_day = models.DateField()
    known = models.PositiveIntegerField()
    closing_units = models.BigIntegerField(null=True)
    uploaded_at = models.DateTimeField(default=timezone.now)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta(Sealable.Meta):
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("bank_statement", args=[self.pk])


class BankLine(Sealable):
    """One movement on the community's bank account. Its payments add up to it, or to nothing."""

    community = models.ForeignKey(Community, models.PROTECT, related_name="bank_lines")
    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="lines")
    date = models.DateField()
    units = models.BigIntegerField()
    name = models.TextField(blank=True)
    iban = models.TextField(blank=True)
    text = models.TextField(blank=True)
    # The end-to-end identifier, or that of a whole batch.
    reference = models.TextField(blank=True)
    bank_reference = models.TextField(blank=True)
    is_return = models.BooleanField(default=False)
    # An earlier line may be the same movement in other words, so only a person may book this one.
    may_repeat = models.BooleanField(default=False)

    class Meta(Sealable.Meta):
        ordering = ["date", "pk"]

    def __str__(self) -> str:
        return f"Bank line of {self.date}"


class Payment(Sealable):
    """A booking, which never changes. A mistake is put right by a reversal, which has the opposite amount."""

    class Kind(models.TextChoices):
        BANK = "bank", "Bank payment"
        RETURN = "return", "Returned by the bank"
        CASH = "cash", "Cash, or another account"
        WRITE_OFF = "write_off", "Written off"
        # These three are on no member's account.
        CHARGES = "charges", "Bank charges"
        OTHER = "other", "Not a member's payment"
        DUPLICATE = "duplicate", "Repeats another line"

    loose_links = ("booked_by",)

    community = models.ForeignKey(Community, models.PROTECT, related_name="payments")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="payments")
    kind = models.CharField(max_length=9, choices=Kind)
    date = models.DateField()
    units = models.BigIntegerField()
    # What it is meant for. With neither, it goes to the oldest document.
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="payments")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="payments")
    line = models.ForeignKey(BankLine, models.PROTECT, null=True, related_name="payments")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    note = models.CharField(max_length=200, blank=True)
    # Tells a form that is sent twice from a second payment like the first.
    once = models.UUIDField(null=True, unique=True)
    booked_at = models.DateTimeField(default=timezone.now)
    # Empty where it was matched automatically.
    booked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta(Sealable.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Payment {self.pk}"


class Reminder(Sealable):
    """A reminder as it was made. `items` holds a document's id and its open amount, oldest first."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="reminders")
    date = models.DateField()
    pay_by = models.DateField()
    level = models.PositiveSmallIntegerField()
    items = models.JSONField()

    class Meta(Sealable.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Reminder {self.level}"

    @property
    def units(self) -> int:
        return sum(units for _, units in self.items)


class ReminderFile(Sealable):
    """A reminder's PDF, drawn once."""

    reminder = models.OneToOneField(Reminder, models.PROTECT, primary_key=True, related_name="file")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return f"PDF of reminder {self.pk}"


class Letter(models.Model):
    """The delivery of one statement's documents, or of one reminder. Its keys allow no second."""

    class State(models.TextChoices):
        QUEUED = "queued", "Waiting"
        SENDING = "sending", "Being sent"
        SENT = "sent", "Emailed"
        DEFERRED = "deferred", "Will be tried again"
        FAILED = "failed", "Failed"
        UNCERTAIN = "uncertain", "May have arrived"
        TO_PRINT = "to_print", "To print"
        PRINTED = "printed", "Printed"

    community = models.ForeignKey(Community, models.PROTECT, related_name="letters")
    account = models.ForeignKey(Account, models.PROTECT, related_name="letters")
    statement = models.OneToOneField(Statement, models.PROTECT, null=True, related_name="letter")
    reminder = models.OneToOneField(Reminder, models.PROTECT, null=True, related_name="letter")
    state = models.CharField(max_length=9, choices=State, default=State.QUEUED, db_index=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="letters")
    tries = models.PositiveSmallIntegerField(default=0)
    # When a deferred letter is due again.
    next_try = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Letter to {self.account}"

    @property
    def documents(self) -> list[Document]:
        return list(self.statement.documents.all()) if self.statement else []


class LetterEvent(models.Model):
    """A line of the log of sending."""

    letter = models.ForeignKey(Letter, models.CASCADE, related_name="events")
    time = models.DateTimeField(default=timezone.now)
    what = MessageField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.what)
