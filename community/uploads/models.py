"""Uploaded files, what was found in them, and what the operator chose."""

import datetime as dt
from typing import NamedTuple

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from community.jobs.models import Job
from community.site.message_fields import MessagesField
from microgrids.models import Community, SeriesImport
from microgrids.series.blocks import unpacked
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series.local_time import dates_of
from solver.messages import Message


class Use(models.TextChoices):
    """What a column holds."""

    LOAD = "load", "Load"
    PV = "pv", "PV"
    NET = "meter_net", "Net meter"
    IMPORT = "meter_import", "Import register"
    EXPORT = "meter_export", "Export register"
    SHARED_IMPORT = "meter_shared_import", "From the community"
    SHARED_EXPORT = "meter_shared_export", "To the community"
    DEVICE = "device", "Device power"
    PRICE = "price", "Price"
    SERIES = "series", "Series by name"
    SKIP = "skip", "Leave out"


MICROGRID_USES = (Use.LOAD, Use.PV, Use.NET, Use.IMPORT, Use.EXPORT, Use.SHARED_IMPORT, Use.SHARED_EXPORT)
# By a column's direction.
REGISTERS = {
    "import": Use.IMPORT,
    "export": Use.EXPORT,
    "shared_import": Use.SHARED_IMPORT,
    "shared_export": Use.SHARED_EXPORT,
}


class Reason(models.TextChoices):
    """How a column got its target."""

    CHOSEN = "your choice", "Your choice"
    REMEMBERED = "as last time", "As last time"
    METER = "by meter number", "By meter number"
    HOLDER = "by holder", "By the holder's name"
    NAME = "by name", "By name"
    FILE_NAME = "by file name", "By file name"
    SERIES_NAME = "by series name", "By series name"
    ONLY_PRICE = "the only price series", "The only price series"


class Target(NamedTuple):
    """Where a column goes. `to` names a microgrid, a `microgrid / device` or a series. Empty is undecided."""

    use: str = ""
    to: str = ""
    negate: bool = False


class Upload(models.Model):
    """Files that came together. Until it has an `arrival`, it is a draft that has changed no series."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="uploads")
    title = models.CharField(max_length=300)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    kind = models.CharField(max_length=10, default=MEASURED)
    adds_up = models.BooleanField(default=False)
    switches = models.BooleanField(default=False)
    # The operator vouches for the values that the judge would hold back.
    accepts = models.BooleanField(default=False)
    # The latest. Every change starts a new one, so its id also tells which preview an operator has seen.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # An `ImportPreview`, or null while it has to be worked out.
    preview = models.JSONField(null=True)
    arrival = models.OneToOneField(SeriesImport, models.CASCADE, null=True, related_name="upload")
    # What an undo takes back besides the values: `SeriesAssignment`s, and the ids of the new series.
    assignments = models.JSONField(default=list)
    new_series = models.JSONField(default=list)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])


class SourceFile(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.CharField(max_length=300)
    size = models.BigIntegerField()
    source = models.CharField(max_length=32, blank=True)
    layout = models.CharField(max_length=32, blank=True)
    # The `ReadOptions` that the operator gave, and under `units` those of single columns.
    options = models.JSONField(default=dict)
    options_remembered = models.BooleanField(default=False)
    # By column's name: its `Target`, and the reason for it. They outlast reading the file again.
    targets = models.JSONField(default=dict)
    reasons = models.JSONField(default=dict)
    is_read = models.BooleanField(default=False)
    # Reading it gave one of these three.
    found = models.JSONField(null=True)
    question = models.JSONField(null=True)
    problems = MessagesField(default=tuple)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def asked(self) -> Message | None:
        return Message.from_json(self.question["text"]) if self.question else None

    @property
    def notes(self) -> list[Message]:
        return [Message.from_json(note) for note in (self.found or {}).get("notes", ())]

    def target(self, column: str) -> Target:
        return Target(*self.targets.get(column, ()))

    def set_target(self, column: str, target: Target, reason: str) -> None:
        self.targets[column], self.reasons[column] = list(target), str(reason)


class Piece(models.Model):
    """Some megabytes of a file, compressed. Web processes and workers share the database, and no disk."""

    file = models.ForeignKey(SourceFile, models.CASCADE, related_name="pieces")
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"piece {self.pk}"


class FoundColumn(models.Model):
    """One series of a draft's file, in kW or per kWh."""

    file = models.ForeignKey(SourceFile, models.CASCADE, related_name="columns")
    name = models.TextField()
    unit = models.TextField(blank=True)
    quantity = models.CharField(max_length=11, blank=True)
    currency = models.CharField(max_length=3, blank=True)
    meter = models.TextField(blank=True)
    holder = models.TextField(blank=True)
    direction = models.CharField(max_length=13, blank=True)
    is_counter = models.BooleanField(default=False)
    start_ms = models.BigIntegerField()
    end_ms = models.BigIntegerField()
    data = models.BinaryField()
    # Those of its values that the file flags as provisional, from `start_ms` on.
    provisional_data = models.BinaryField(null=True)

    class Meta:
        ordering = ["file_id", "pk"]

    def __str__(self) -> str:
        return self.name

    def curve(self) -> Curve:
        return unpacked(self.start_ms, self.data)

    def dates(self, zone: dt.tzinfo) -> tuple[dt.date, dt.date]:
        return dates_of(self.start_ms, self.end_ms, zone)

    def provisional(self) -> Curve:
        return unpacked(self.start_ms, self.provisional_data) if self.provisional_data else Curve.empty()


class Habit(models.Model):
    """What was chosen for one of a source's last imports. `label` is the file's name without its dates."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="+")
    upload = models.ForeignKey(Upload, models.CASCADE, null=True, related_name="habits")
    source = models.CharField(max_length=32)
    label = models.CharField(max_length=300)
    kind = models.CharField(max_length=10)
    adds_up = models.BooleanField()
    options = models.JSONField()
    targets = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["community", "source", "label"], name="habits_by_source")]

    def __str__(self) -> str:
        return self.label
