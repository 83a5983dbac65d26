"""What a community does by itself, and the record that keeps it from doing anything twice."""

import datetime as dt

from django.db import models
from django.utils import timezone
from django.utils.text import capfirst
from simple_history.models import HistoricalRecords

from community.jobs.models import Job
from community.runs.models import Run
from community.site.message_fields import MessageField, MessagesField
from microgrids import limits
from microgrids.models import Community, Series
from microgrids.series.kinds import FORECAST, MEASURED
from solver.methods.catalogue import DEFAULT_METHOD
from solver.options import SolveOptions

DAY = dt.timedelta(days=1)


def moment(community: Community, date: dt.date, time: dt.time) -> dt.datetime:
    """Give a local time in UTC. A time that the clock repeats is its first; a skipped one comes later."""
    return dt.datetime.combine(date, time, community.zone).astimezone(dt.UTC)


class Routine(models.Model):
    """When and how a community plans itself."""

    community = models.OneToOneField(Community, models.CASCADE, related_name="routine")
    plans_daily = models.BooleanField("plan and publish each day", default=False)
    plan_at = models.TimeField(
        "plan tomorrow at",
        default=dt.time(14),
        help_text="Local time, once tomorrow's prices are usually out.",
    )
    deadline = models.TimeField(
        "deadline for late data",
        default=dt.time(20),
        help_text="If data is still missing then, you get an alert.",
    )
    method = models.CharField(max_length=20, default=DEFAULT_METHOD)
    solver = models.CharField(max_length=20, default=SolveOptions.solver)
    replans = models.BooleanField(
        "re-plan before every slot",
        default=False,
        help_text="Keeps the published plan in step with reported charge, device power and new readings.",
    )
    # The first date that it answers for. Earlier ones are never made up for.
    first_date = models.DateField()
    checked_at = models.DateTimeField(default=timezone.now)
    history = HistoricalRecords(excluded_fields=["checked_at"])

    def __str__(self) -> str:
        return f"Routine of {self.community}"

    def starts(self, date: dt.date) -> dt.datetime:
        """Say when the date is to be planned."""
        return moment(self.community, date - DAY, self.plan_at)

    def deadline_of(self, date: dt.date) -> dt.datetime:
        """Say when the date's data is late, which may be after midnight."""
        return moment(self.community, date if self.deadline < self.plan_at else date - DAY, self.deadline)


class DailyPlan(models.Model):
    """How one date's plan is getting on. It leaves `waiting` once, and never comes back."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for data"
        RUNNING = "running"
        PUBLISHED = "published"
        BY_HAND = "by hand", "Published by an operator"
        FAILED = "failed"
        CANCELLED = "cancelled"
        MISSED = "missed", "Not planned"
        DELETED = "deleted", "Unplanned: its plan was deleted"

    community = models.ForeignKey(Community, models.CASCADE, related_name="daily_plans")
    date = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="+")
    tried_at = models.DateTimeField(null=True)
    problems = MessagesField(default=tuple)

    class Meta:
        ordering = ["-date"]
        constraints = [models.UniqueConstraint(fields=["community", "date"], name="one_daily_plan_per_date")]

    def __str__(self) -> str:
        return f"Daily plan for {self.date}"


class Claim(models.Model):
    """A claim on one scheduled action, such as a slot's re-plan. The unique key lets only one clock do it."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="+")
    name = models.CharField(max_length=100)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["community", "name"], name="one_occasion_per_name")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def take(cls, community: Community, name: str) -> bool:
        return cls.objects.get_or_create(community=community, name=name)[1]


class FeedQuerySet(models.QuerySet["Feed"]):
    def sharing_a_limit_with(self, feed: "Feed") -> "FeedQuerySet":
        """Select the feeds whose requests a server counts together with this one's, in any community."""
        if feed.service == Feed.CUSTOM:
            return self.filter(pk=feed.pk or 0)
        return self.filter(service=feed.service, token=feed.token)


class Feed(models.Model):
    """A series that is fetched daily, from a service with its `settings` or from a custom URL.

    `token`, `url` and `header` may hold secrets, so it has no history.
    """

    CUSTOM, WEATHER = "custom", "open-meteo"
    DAYS = [(1, "Tomorrow"), (0, "Today"), (-1, "Yesterday")]

    community = models.ForeignKey(Community, models.CASCADE, related_name="feeds")
    series = models.CharField(
        max_length=limits.SERIES_NAME_LENGTH,
        help_text="The series to fill. A new name creates one.",
    )
    quantity = models.CharField(
        max_length=11,
        choices=[
            (Series.PRICE, "Price"),
            (Series.POWER, "Power"),
            (Series.IRRADIANCE, "Irradiance"),
            (Series.TEMPERATURE, "Temperature"),
        ],
        default=Series.PRICE,
    )
    kind = models.CharField(
        "its values are",
        max_length=10,
        choices=[(MEASURED, "Final or measured"), (FORECAST, "A forecast")],
        default=MEASURED,
    )
    service = models.CharField(max_length=20, default=CUSTOM)
    settings = models.JSONField(default=dict)
    token = models.CharField(max_length=500, blank=True)
    url = models.CharField("URL", max_length=2000)
    header = models.CharField(
        max_length=2000, blank=True, help_text="If the server wants one, such as Authorization: Bearer …"
    )
    days_ahead = models.SmallIntegerField("day to fetch", choices=DAYS, default=1)
    fetch_at = models.TimeField("fetch at", default=dt.time(13, 30), help_text="Local time.")
    # Fields of `ReadOptions`.
    options = models.JSONField(default=dict)
    first_date = models.DateField()
    # Its server has asked not to be called before this.
    paused_until = models.DateTimeField(null=True)

    objects = FeedQuerySet.as_manager()

    class Meta:
        ordering = ["series", "pk"]

    def __str__(self) -> str:
        return f"Daily fetch of {self.subject}"

    @property
    def subject(self) -> str:
        """What it fetches, for a person."""
        return "the weather" if self.service == self.WEATHER else self.series

    def starts(self, date: dt.date) -> dt.datetime:
        """Say when the date's values are to be fetched."""
        return moment(self.community, date - self.days_ahead * DAY, self.fetch_at)

    def latest_date(self) -> dt.date:
        """Give the date that is fetched today."""
        return self.community.today() + self.days_ahead * DAY


class Fetch(models.Model):
    """One date of one feed. `job` is its latest try, and `next_try_at` is empty while none is to come."""

    class State(models.TextChoices):
        FETCHING = "fetching"
        DONE = "done", "Fetched"
        LAST_HOUR = "last hour", "Fetched, but for its last hour"
        WAITING = "waiting", "Not out yet"
        FAILING = "failing", "Failed"
        REFUSED = "refused", "Needs other settings"
        HELD = "held", "Held back"

    IN_TROUBLE = (State.FAILING, State.REFUSED, State.HELD)

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="fetches")
    date = models.DateField()
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    tries = models.PositiveIntegerField(default=0)
    next_try_at = models.DateTimeField(null=True)
    done_at = models.DateTimeField(null=True)
    state = models.CharField(max_length=10, choices=State, default=State.FETCHING)
    problems = MessagesField(default=tuple)
    failing_since = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-date"]
        constraints = [models.UniqueConstraint(fields=["feed", "date"], name="one_fetch_per_date")]

    def __str__(self) -> str:
        return f"Fetch for {self.date}"


class Alert(models.Model):
    """Something that needs an operator. `key` names its cause, which is reported once until it is mended."""

    class Kind(models.TextChoices):
        FAILURE = "failure"
        DATA = "data", "Missing data"
        TARGET = "target", "Missed target"

    community = models.ForeignKey(Community, models.CASCADE, related_name="alerts")
    key = models.CharField(max_length=64)
    kind = models.CharField(max_length=10, choices=Kind)
    title = MessageField()
    details = MessagesField(default=tuple)
    url = models.CharField(max_length=1500)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    emailed_at = models.DateTimeField(null=True)
    # Why its email hasn't gone. After a refusal for good, no time is set for another try.
    mail_problem = MessageField(null=True)
    mail_again_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["community", "key"], name="one_alert_per_cause")]

    def __str__(self) -> str:
        return str(self.title)

    @property
    def detail(self) -> str:
        """The details in English, a line for each."""
        return "\n".join(capfirst(str(detail)) for detail in self.details)
