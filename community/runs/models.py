"""A run copies all that it needs, so no later edit or deletion changes it."""

from django.db import models
from django.db.models import Count, Q
from django.urls import reverse

from community.jobs.models import Job
from community.site.message_fields import MessagesField, NamedMessagesField
from microgrids.models import Community, Microgrid
from solver.day import Day
from solver.methods.catalogue import METHODS
from solver.options import SOLVERS, SolveOptions


class RunQuerySet(models.QuerySet["Run"]):
    def finished(self) -> "RunQuerySet":
        return self.filter(job__state=Job.State.DONE)

    def day_ahead(self) -> "RunQuerySet":
        """Leave out the re-plans."""
        return self.filter(revises=None)

    def with_replans(self) -> "RunQuerySet":
        """Count each run's finished re-plans, as `replans`."""
        return self.annotate(replans=Count("revisions", filter=Q(revisions__job__state=Job.State.DONE)))

    def in_force(self) -> "RunQuerySet":
        """Keep the published runs and their finished re-plans. Devices follow each day's first."""
        return self.finished().filter(Q(published=True) | Q(revises__published=True)).order_by("-pk")

    def plan_of_the_day(self) -> "Run | None":
        """Pick among one community's runs for one date: the one in force, else the latest to finish."""
        return self.in_force().first() or self.finished().day_ahead().order_by("-pk").first()


class _WithoutTrials(models.Manager["Run"]):
    def get_queryset(self) -> RunQuerySet:
        return RunQuerySet(self.model, using=self._db).filter(trial="")


RunManager = _WithoutTrials.from_queryset(RunQuerySet)


class Run(models.Model):
    """A plan for one whole day.

    A re-plan `revises` the day's published run, and keeps all before its `first_slot` as it happened.
    A `trial` is one case of a study, with which it shares its job. It is no part of the community's own
    record, so only `Run.with_trials` finds it.
    """

    community = models.ForeignKey(Community, models.CASCADE, related_name="runs")
    job = models.ForeignKey(Job, models.CASCADE, related_name="runs")
    date = models.DateField()
    method = models.CharField(max_length=20)
    solver = models.CharField(max_length=20)
    gap = models.FloatField()
    time_limit_s = models.FloatField()
    published = models.BooleanField(default=False)
    revises = models.ForeignKey("self", models.CASCADE, null=True, related_name="revisions")
    # The published run whose place this one takes as soon as it has finished.
    replaces = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    # A digest of all that it was planned from.
    fingerprint = models.CharField(max_length=64, blank=True)
    first_slot = models.PositiveSmallIntegerField(default=0)
    trial = models.CharField(max_length=30, blank=True)
    # Whether coordination was told to stop and keep its best plan so far.
    stopped = models.BooleanField(default=False)

    time_zone = models.CharField(max_length=64)
    currency = models.CharField(max_length=3)
    step_minutes = models.PositiveSmallIntegerField()
    size = models.PositiveIntegerField()

    alone_cost = models.FloatField(null=True)
    total_cost = models.FloatField(null=True)
    lower_bound = models.FloatField(null=True)
    seconds = models.FloatField(null=True)
    # The time that the workers spent on it, added up.
    work_seconds = models.FloatField(default=0)
    warning_count = models.PositiveIntegerField(default=0)

    objects = RunManager()
    with_trials = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["community", "date"])]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "date"],
                condition=Q(published=True),
                name="one_published_run_per_day",
            ),
            models.CheckConstraint(
                condition=Q(published=False) | Q(revises=None, trial=""),
                name="publish_only_own_day_ahead_runs",
            ),
        ]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def day(self) -> Day:
        return Day(self.date, self.time_zone, self.step_minutes)

    @property
    def original(self) -> "Run":
        """The run that a re-plan revises, and else this one."""
        return self.revises or self

    @property
    def planned_from(self) -> str:
        """The wall-clock time at which its first slot starts."""
        return f"{self.day.local_starts[self.first_slot]:%H:%M}"

    @property
    def options(self) -> SolveOptions:
        return SolveOptions(solver=self.solver, gap=self.gap, time_limit_s=self.time_limit_s)

    @property
    def method_label(self) -> str:
        return METHODS[self.method].label

    @property
    def solver_label(self) -> str:
        return SOLVERS[self.solver]

    @property
    def saving(self) -> float | None:
        return (
            None if self.alone_cost is None or self.total_cost is None else self.alone_cost - self.total_cost
        )


class RunData(models.Model):
    """The bulk of a run, kept apart so that lists of runs stay light. `community.runs.stored` reads it."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="data")
    # The scenario's keys but for its microgrids, which are the members' `keys`.
    keys = models.JSONField()
    series = models.BinaryField()
    # For each series, the kinds of value that the day was planned with.
    series_kinds = models.JSONField(default=dict)
    # For each series that was forecast for this run, its 10% and 90% rows, and how it was made.
    bands = models.BinaryField()
    forecasts = NamedMessagesField(default=dict)
    notices = MessagesField(default=list)
    # Why it no longer fits its inputs, where comparing them can't show it. See `marking`.
    marks = MessagesField(default=list)
    # By `Device.key`, the fields of a `StartingCharge`, and `end` once the run has finished.
    charges = models.JSONField(default=dict)
    # In a re-plan, `stored.scheduled_net_kw` of the plan that was in force when it started.
    scheduled = models.BinaryField(null=True)
    past_sources = models.BinaryField(null=True)
    checkpoint = models.BinaryField(null=True)
    # Where its coordination ended, and in a re-plan where that of the plan in force had.
    last_round = models.BinaryField(null=True)
    resumed_round = models.BinaryField(null=True)
    tables = models.BinaryField(null=True)
    warnings = models.JSONField(default=list)
    # The outcome's own, such as that a price was repeated for the look-ahead. They need nobody's attention.
    outcome_notices = MessagesField(default=list)

    def __str__(self) -> str:
        return f"Data of run {self.pk}"


class GroupAnswers(models.Model):
    """What one group made of a run's checkpoint, until the groups meet. It is empty after a stop."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="group_answers", db_index=False)
    number = models.PositiveIntegerField()
    answers = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="one_answer_per_group")]

    def __str__(self) -> str:
        return f"Group {self.number} of run {self.run_id}"


class RunMember(models.Model):
    """One microgrid's frozen keys and plans in a run.

    `position` is its index in the run's arrays, and `plan` is empty where it is the plan made alone.
    `devices` gives each `Device.key` by the device's name at the time. `past` is a re-plan's fixed part.
    """

    run = models.ForeignKey(Run, models.CASCADE, related_name="members", db_index=False)
    position = models.PositiveIntegerField()
    name = models.CharField(max_length=100)
    microgrid = models.ForeignKey(Microgrid, models.SET_NULL, null=True, related_name="+")
    keys = models.JSONField()
    devices = models.JSONField(default=dict)
    past = models.BinaryField(null=True)
    # What the plans before a re-plan asked for in the slots of its past.
    told = models.BinaryField(null=True)
    alone_plan = models.BinaryField(null=True)
    plan = models.BinaryField(null=True)

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["run", "position"], name="one_member_per_position")]

    def __str__(self) -> str:
        return self.name
