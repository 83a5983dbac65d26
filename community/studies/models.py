"""A study is one job with several trial runs, which never touch the community's own plans."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from community.jobs.models import Job
from community.runs.models import Run, RunQuerySet
from community.site.message_fields import MessagesField, NamedMessagesField
from microgrids.models import Community
from solver.methods.catalogue import METHODS

BEFORE, AFTER = "As it is", "Changed"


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


class MethodStudy(Study):
    """A run of each method on one date. `refusals` says why a method has none."""

    date = models.DateField()
    refusals = NamedMessagesField(default=dict)

    def get_absolute_url(self) -> str:
        return reverse("method_study", args=[self.pk])
