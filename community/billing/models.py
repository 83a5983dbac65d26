"""A settlement copies all that it needs, so no later edit or deletion changes it."""

from decimal import Decimal
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from simple_history.models import HistoricalRecords

from community.billing.period.terms import Period
from community.billing.sealing import Sealable
from community.jobs.models import Job
from community.runs.models import Run
from community.site.message_fields import MessagesField
from microgrids import limits
from microgrids.languages import language_choices
from microgrids.models import Community, Member, Microgrid
from solver.billing.figures import Figures
from solver.billing.invoices import CREDIT_NOTE, INVOICE, Invoice, InvoiceLine
from solver.billing.rules import RULES

ISSUED = Q(issued_on__isnull=False)


class Settlement(Sealable):
    """A draft until it is issued. A correction has the `original` that it settles again, and a `revision`."""

    sealed = ISSUED
    loose_links = ("issued_by",)

    community = models.ForeignKey(Community, models.CASCADE, related_name="settlements")
    job = models.OneToOneField(Job, models.CASCADE, related_name="settlement")
    first_day = models.DateField()
    last_day = models.DateField()
    rule = models.CharField(max_length=20)
    accepts_estimates = models.BooleanField(default=False)
    # Whether it has billing terms, and so gives invoices and credit notes.
    is_invoiced = models.BooleanField(default=False)

    original = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    revision = models.PositiveIntegerField(default=0)
    # A correction that takes only the readings anew, and all else from the revision before it.
    readings_only = models.BooleanField(default=False)

    community_name = models.CharField(max_length=limits.NAME_LENGTH)
    time_zone = models.CharField(max_length=64)
    currency = models.CharField(max_length=3)
    digits = models.PositiveSmallIntegerField()

    issued_on = models.DateField(null=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta(Sealable.Meta):
        ordering = ["-first_day", "-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["original", "revision"], condition=ISSUED, name="one_issued_correction_per_revision"
            )
        ]

    def __str__(self) -> str:
        return f"{'Correction' if self.original_id else 'Settlement'} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("settlement", args=[self.pk])

    @property
    def is_issued(self) -> bool:
        return self.issued_on is not None

    @property
    def rule_label(self) -> str:
        return str(RULES[self.rule].label)

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)

    def revisions(self) -> "models.QuerySet[Settlement]":
        """Give the issued original of its period, and that one's issued corrections."""
        original_id = self.original_id or self.pk
        return Settlement.objects.filter(ISSUED, Q(pk=original_id) | Q(original=original_id)).order_by(
            "revision"
        )

    def earlier_revisions(self) -> "models.QuerySet[Settlement]":
        return self.revisions().filter(revision__lt=self.revision)

    def latest_revision(self) -> "Settlement":
        return self.revisions().latest("revision")

    def basis(self) -> "Settlement":
        """Give the revision whose terms it follows: itself, unless it takes only the readings anew."""
        if not self.readings_only:
            return self
        return self.earlier_revisions().filter(readings_only=False).latest("revision")


_OF_ISSUED = Q(settlement__issued_on__isnull=False)


class SettlementData(Sealable):
    """The bulk of a settlement, kept apart so that lists stay light. `community.billing.stored` reads it."""

    sealed = _OF_ISSUED

    settlement = models.OneToOneField(Settlement, models.CASCADE, primary_key=True, related_name="data")
    # The scenario's keys that bear on a bill, and who is billed.
    terms = models.JSONField()
    accounts = models.JSONField()
    # By series, the intervals that can't be right and are estimated: their starts, ends and values.
    held = models.JSONField(default=dict)
    # By rule: the figures of each account, its invoice lines, and the community's margin and assets' result.
    results = models.JSONField(default=dict)
    lines = models.JSONField(default=dict)
    margins = models.JSONField(default=dict)
    notes = MessagesField(default=list)

    def __str__(self) -> str:
        return f"Data of settlement {self.pk}"


class SettledDay(Sealable):
    """One day's frozen inputs and sums. The digests tell whether its inputs have changed since."""

    sealed = _OF_ISSUED

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="days", db_index=False)
    date = models.DateField()
    metered = models.BinaryField()
    sums = models.BinaryField()
    # No link, so that a draft keeps no run from being deleted.
    published_run_id = models.BigIntegerField(null=True)
    readings_digest = models.CharField(max_length=64)
    others_digest = models.CharField(max_length=64)

    class Meta(Sealable.Meta):
        ordering = ["date"]
        constraints = [models.UniqueConstraint(fields=["settlement", "date"], name="one_row_per_settled_day")]

    def __str__(self) -> str:
        return f"{self.date} of settlement {self.settlement_id}"


class BilledDay(Sealable):
    """A day that is billed. Its constraint keeps the day from being billed twice."""

    community = models.ForeignKey(Community, models.PROTECT, related_name="billed_days", db_index=False)
    date = models.DateField()
    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="+")

    class Meta(Sealable.Meta):
        constraints = [models.UniqueConstraint(fields=["community", "date"], name="no_day_billed_twice")]

    def __str__(self) -> str:
        return str(self.date)


class PlanBilled(Sealable):
    """Keeps a run that issued statements rest on from being deleted."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="plans")
    run = models.ForeignKey(Run, models.PROTECT, related_name="billed_in")

    def __str__(self) -> str:
        return f"Run {self.run_id} in settlement {self.settlement_id}"


class Statement(Sealable):
    """One member's bill for one microgrid. Only an issued one is saved; a draft's has no `number`."""

    community = models.ForeignKey(Community, models.PROTECT, related_name="statements", db_index=False)
    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="statements")
    number = models.PositiveIntegerField()
    # The first statement of the same account, if this one corrects it.
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")

    account = models.CharField(max_length=50)
    # Without these rows, the member couldn't open it, and a correction would refund them at the others' cost.
    microgrid = models.ForeignKey(Microgrid, models.PROTECT, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="statements")
    microgrid_name = models.CharField(max_length=limits.NAME_LENGTH)
    # Empty where the microgrid lists no members.
    member_name = models.CharField(max_length=limits.NAME_LENGTH, blank=True)
    address = models.CharField(max_length=300, blank=True)
    member_number = models.CharField(max_length=limits.NAME_LENGTH, blank=True)
    vat_id = models.CharField(max_length=limits.NAME_LENGTH, blank=True)
    # Empty on those that the first release issued.
    language = models.CharField(max_length=10, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()

    # Decimals as text, which both databases keep exactly.
    standing_texts = models.JSONField()
    before_texts = models.JSONField(default=dict)
    # The invoice lines of the whole period as they stand with it, without the manual ones.
    standing_lines = models.JSONField(default=list)

    class Meta(Sealable.Meta):
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["community", "number"], name="one_statement_per_number"),
            models.UniqueConstraint(fields=["settlement", "account"], name="one_statement_per_account"),
        ]

    def __str__(self) -> str:
        return f"Statement {self.number}" if self.number else "Draft statement"

    def get_absolute_url(self) -> str:
        return reverse("statement_pdf", args=[self.pk])

    @cached_property
    def standing(self) -> Figures:
        """The figures of the whole period, as they stand with this statement."""
        return Figures.from_texts(self.standing_texts)

    @cached_property
    def before(self) -> Figures:
        """What earlier statements billed for the period."""
        return Figures.from_texts(self.before_texts)

    @cached_property
    def figures(self) -> Figures:
        """What this statement bills, which in a correction is the difference."""
        return self.standing - self.before

    @property
    def payable(self) -> Decimal:
        """What the member pays the community, with fees and VAT. If negative, the community pays."""
        if not self.settlement.is_invoiced:
            return self.figures.due
        return sum((document.owed for document in self.documents.all()), Decimal(0))

    @property
    def is_correction(self) -> bool:
        return self.settlement.original_id is not None

    @property
    def currency(self) -> str:
        return self.settlement.currency


class Issuer(models.Model):
    """The community as it appears on its invoices, and the account that members pay into."""

    community_path = "community"

    community = models.OneToOneField(Community, models.CASCADE, primary_key=True, related_name="issuer")
    name = models.CharField(
        "legal name", max_length=limits.NAME_LENGTH, help_text="The association or company that bills."
    )
    address = models.CharField(max_length=300, help_text="With commas between its lines.")
    vat_id = models.CharField(
        "VAT number", max_length=30, blank=True, help_text="Needed as soon as a document shows VAT."
    )
    registration = models.CharField(
        "tax or register number",
        max_length=limits.NAME_LENGTH,
        blank=True,
        help_text="Printed as you write it, such as ZVR 123456789.",
    )
    email = models.EmailField(blank=True, help_text="Where members send their questions.")
    iban = models.CharField("IBAN", max_length=34, blank=True, help_text="The account that members pay into.")
    bic = models.CharField("BIC", max_length=11, blank=True, help_text="Few banks still ask for it.")
    payment_days = models.PositiveSmallIntegerField(
        "days to pay", default=14, help_text="From the day of issue to the due date."
    )
    language = models.CharField(
        max_length=10,
        default="en",
        choices=language_choices,
        help_text="For members who have no language of their own.",
    )
    invoice_prefix = models.CharField(
        max_length=8, default="INV", help_text="Invoices are numbered such as INV-2026-0001."
    )
    credit_note_prefix = models.CharField(max_length=8, default="CN", help_text="Likewise for credit notes.")
    exemption = models.CharField(
        "why the community charges no VAT",
        max_length=300,
        blank=True,
        help_text="Printed on an invoice with lines at 0%. Name the law that exempts the community.",
    )
    seller_exemption = models.CharField(
        "why a seller charges no VAT",
        max_length=300,
        blank=True,
        help_text="Printed on a credit note with lines at 0%. Empty gives a general sentence.",
    )
    logo = models.BinaryField(default=b"")
    history = HistoricalRecords(excluded_fields=["logo"])

    def __str__(self) -> str:
        return self.name


class Letterhead(Sealable):
    """The issuer as it was when a settlement's documents were issued."""

    settlement = models.OneToOneField(Settlement, models.PROTECT, primary_key=True, related_name="letterhead")
    issuer = models.JSONField()
    logo = models.BinaryField()

    def __str__(self) -> str:
        return f"Letterhead of settlement {self.pk}"


class ManualLine(Sealable):
    """A line that the treasurer adds to a draft, on the invoice or the credit note of one account."""

    sealed = _OF_ISSUED

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="manual_lines")
    account = models.CharField(max_length=50)
    kind = models.CharField(max_length=11)
    text = models.CharField(max_length=limits.NAME_LENGTH)
    net_units = models.BigIntegerField()
    vat_rate = models.DecimalField(max_digits=7, decimal_places=6)
    # Tells a form that is sent twice from a second line like the first.
    once = models.UUIDField(unique=True)

    class Meta(Sealable.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text


class Document(Sealable):
    """An issued invoice or credit note. Amounts are stored in minor units, which any database sums exactly.

    They are positive on both kinds, unless they correct an earlier document. `owed_units` is the gross
    amount with the sign of the member's debt.
    """

    community_path = "community"

    community = models.ForeignKey(Community, models.PROTECT, related_name="documents", db_index=False)
    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="documents")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=11, choices=[(INVOICE, "Invoice"), (CREDIT_NOTE, "Credit note")])
    year = models.PositiveSmallIntegerField()
    sequence = models.PositiveIntegerField()
    number = models.CharField(max_length=30)
    # An ISO 11649 creditor reference, without spaces.
    reference = models.CharField(max_length=25)
    # The first document of the same account and kind, if this one corrects it.
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")

    microgrid = models.ForeignKey(Microgrid, models.PROTECT, related_name="+")
    # Empty where the microgrid lists no members.
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="documents")
    holder_name = models.CharField(max_length=limits.NAME_LENGTH)
    language = models.CharField(max_length=10)

    issued_on = models.DateField()
    due_on = models.DateField()
    # The mandate under which the document says that it will be collected.
    mandate = models.CharField(max_length=35, blank=True)

    currency = models.CharField(max_length=3)
    digits = models.PositiveSmallIntegerField()
    lines = models.JSONField()
    net_units = models.BigIntegerField()
    vat_units = models.BigIntegerField()
    owed_units = models.BigIntegerField()

    class Meta(Sealable.Meta):
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "kind", "year", "sequence"], name="one_document_per_number"
            ),
            models.UniqueConstraint(fields=["community", "reference"], name="one_document_per_reference"),
            models.UniqueConstraint(fields=["statement", "kind"], name="one_document_of_a_kind"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("document_pdf", args=[self.pk])

    @cached_property
    def invoice(self) -> Invoice:
        """Its lines, and its totals by VAT rate."""
        return Invoice(self.kind, tuple(map(InvoiceLine.from_json, self.lines)), self.digits)

    @property
    def net(self) -> Decimal:
        return self._amount(self.net_units)

    @property
    def vat(self) -> Decimal:
        return self._amount(self.vat_units)

    @property
    def gross(self) -> Decimal:
        return self._amount(self.net_units + self.vat_units)

    @property
    def owed(self) -> Decimal:
        return self._amount(self.owed_units)

    def _amount(self, units: int) -> Decimal:
        return Decimal(units).scaleb(-self.digits)


class DocumentFile(Sealable):
    """A document's PDF, drawn once. It is kept apart so that lists stay light."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="file")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return f"PDF of document {self.pk}"
