"""A study is one job. What it plans is a trial, which never touches the community's own plans."""

from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from community.jobs.models import Job
from community.runs.models import Run, RunQuerySet
from community.site.message_fields import MessagesField, NamedMessagesField
from community.studies.purchases.equipment import BATTERY, KINDS, Equipment
from community.studies.purchases.survey import Survey
from microgrids.models import Community
from solver.backtest.tracks import SHARED
from solver.methods.catalogue import METHODS

BEFORE, AFTER = "As it is", "Changed"
PURCHASE_METHODS = {
    SHARED: ("Sharing only", "Nobody follows a plan, and batteries serve their own homes.")
} | {name: (METHODS[name].label, METHODS[name].summary) for name in ("pairing", "coordinated")}


class Variant(models.Model):
    """A copy of a community, made to try changes on."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="variants")
    copy = models.OneToOneField(Community, models.CASCADE, related_name="variant")
    # The original's scenario when it was copied. The first release didn't record it.
    origin = models.JSONField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.copy.name


class Study(models.Model):
    community = models.ForeignKey(Community, models.CASCADE, related_name="+")
    job = models.OneToOneField(Job, models.CASCADE, related_name="+")

    class Meta:
        abstract = True
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.job)

    @property
    def runs(self) -> RunQuerySet:
        return Run.with_trials.filter(job=self.job_id).order_by("pk")


class WhatIf(Study):
    """A community and its changed copy, planned over the same days.

    Its runs are `BEFORE` and `AFTER` for each date. `contrast` is their packed sum, once it is done.
    """

    variant = models.ForeignKey(Variant, models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=100)
    first_date = models.DateField()
    last_date = models.DateField()
    method = models.CharField(max_length=20)
    currency = models.CharField(max_length=3)
    # What had been edited in the original since the copy was made, and so counts in reverse.
    drift = MessagesField(default=list)
    # `Contrast.gain`.
    gain = models.FloatField(null=True)
    contrast = models.BinaryField(null=True)

    def get_absolute_url(self) -> str:
        return reverse("what_if", args=[self.pk])

    @property
    def days(self) -> int:
        return (self.last_date - self.first_date).days + 1

    @property
    def method_label(self) -> str:
        return METHODS[self.method].label


def _between(least: float, most: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Purchase(Study):
    """Several sizes of a battery or a roof, each played over the same past days.

    `keys` are those of its `Equipment`. `costs` has a list of `DayCosts` for the community as it is, and one
    for each size. They don't depend on the prices, which can therefore be changed afterwards.
    """

    kind = models.CharField(max_length=20)
    keys = models.JSONField()
    # Whether it stands on a new site of the community's own.
    is_shared = models.BooleanField(default=False)
    sizes = models.JSONField()
    first_date = models.DateField()
    last_date = models.DateField()
    method = models.CharField(max_length=20)
    live = models.BooleanField(default=False)
    # With none, every day is played.
    typical_days = models.PositiveSmallIntegerField(null=True, blank=True)
    currency = models.CharField(max_length=3)

    unit_price = models.FloatField(validators=_between(0, 1e12), help_text="Installed, and less any grant.")
    fixed_price = models.FloatField(
        default=0, validators=_between(0, 1e12), help_text="The same for every size."
    )
    upkeep_percent = models.FloatField(
        "upkeep a year (% of the price)",
        default=1,
        validators=_between(0, 100),
        help_text="Service and insurance.",
    )
    upkeep = models.FloatField("fixed upkeep a year", default=0, validators=_between(0, 1e12))
    lifetime_years = models.PositiveSmallIntegerField("lifetime (years)", validators=_between(1, 100))
    discount_percent = models.FloatField(
        "discount rate (%)",
        default=4,
        validators=_between(0, 100),
        help_text="What the money would cost or earn a year, above inflation.",
    )

    surveyed = models.JSONField(null=True)
    # Why the first of the days that lack data were passed over.
    left_out = MessagesField(default=list)
    costs = models.JSONField(default=list)

    def get_absolute_url(self) -> str:
        return reverse("purchase", args=[self.pk])

    @property
    def title(self) -> str:
        what = "battery" if self.kind == BATTERY else "solar roof"
        return f"A shared {what}" if self.is_shared else f"A {what} at {self.equipment.site}"

    @property
    def days(self) -> int:
        return (self.last_date - self.first_date).days + 1

    @property
    def method_label(self) -> str:
        return PURCHASE_METHODS[self.method][0]

    @property
    def equipment(self) -> Equipment:
        return KINDS[self.kind](**self.keys)

    @cached_property
    def survey(self) -> Survey:
        return Survey(**self.surveyed or {})


class PurchaseDay(models.Model):
    """A packed `RecordedDay`, kept while its study is under way."""

    study = models.ForeignKey(Purchase, models.CASCADE, related_name="recorded", db_index=False)
    date = models.DateField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "date"], name="one_record_per_purchase_day")]

    def __str__(self) -> str:
        return str(self.date)


class MethodStudy(Study):
    """A run of each method on one date. `refusals` says why a method has none."""

    date = models.DateField()
    refusals = NamedMessagesField(default=dict)

    def get_absolute_url(self) -> str:
        return reverse("method_study", args=[self.pk])
