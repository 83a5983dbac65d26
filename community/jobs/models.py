from django.conf import settings
from django.db import models
from django.utils import timezone

from community.site.message_fields import MessageField, MessagesField
from microgrids.models import Community


class Job(models.Model):
    """A piece of background work. `subject`, such as `run 12`, goes on its log lines; `url` is its result."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (State.QUEUED, State.RUNNING)

    community = models.ForeignKey(Community, models.CASCADE, related_name="jobs")
    title = MessageField()
    subject = models.CharField(max_length=50, blank=True)
    url = models.CharField(max_length=200, blank=True)
    # Two requests with one key are one job.
    key = models.CharField(max_length=64, unique=True, null=True, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    work_done = models.PositiveIntegerField(default=0)
    work_total = models.PositiveIntegerField(default=0)
    note = MessageField(null=True)
    problems = MessagesField(default=list)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    served_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.title)

    @property
    def error(self) -> str:
        """The problems that failed it, in English, one on each line."""
        return "\n".join(map(str, self.problems))

    @property
    def is_active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def is_done(self) -> bool:
        return self.state == self.State.DONE

    @property
    def percent_done(self) -> int:
        return 100 if self.is_done else min(99, 100 * self.work_done // max(self.work_total, 1))


class Step(models.Model):
    """A call that a worker has yet to finish. It is due once its job has no step of an earlier stage left."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="steps")
    stage = models.PositiveIntegerField(default=0)
    name = models.CharField(max_length=200)
    arguments = models.JSONField(default=dict)
    weight = models.PositiveIntegerField(default=1)
    announced = models.BooleanField(default=False)
    # The Celery task that holds the step, and until when, unless it renews its hold.
    holder = models.CharField(max_length=64, blank=True)
    held_until = models.DateTimeField(null=True)
    attempts = models.PositiveIntegerField(default=0)
    doing = MessageField(null=True)

    class Meta:
        indexes = [models.Index(fields=["job", "stage"])]

    def __str__(self) -> str:
        return self.name


class Worker(models.Model):
    """A Celery worker that is connected to the broker. It renews its row every few seconds."""

    name = models.CharField(max_length=200, unique=True)
    processes = models.PositiveIntegerField()
    solvers = models.JSONField(default=dict)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
