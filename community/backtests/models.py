import datetime as dt

from django.db import models
from django.urls import reverse

from community.backtests.results import Results
from community.jobs.models import Job
from microgrids.models import Community
from solver.backtest.scoring import Score
from solver.backtest.tracks import METHODS, Case, Settings


class Backtest(models.Model):
    community = models.ForeignKey(Community, models.CASCADE, related_name="backtests")
    job = models.OneToOneField(Job, models.CASCADE, related_name="backtest")
    first_day = models.DateField()
    last_day = models.DateField()
    coordinated = models.BooleanField()
    live = models.BooleanField(default=False)
    replan_minutes = models.PositiveSmallIntegerField()
    currency = models.CharField(max_length=3)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Backtest {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("backtest", args=[self.pk])

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def settings(self) -> Settings:
        return Settings(
            methods=METHODS if self.coordinated else ["pairing"],
            replan_minutes=self.replan_minutes,
            live=self.live,
        )

    def results(self) -> Results:
        results = Results()
        for track in self.tracks.defer("position"):
            for date, method, figures, *members in track.scores:
                results.add(
                    Case(method, track.knowledge), dt.date.fromisoformat(date), Score(**figures), *members
                )
        return results


class BacktestDay(models.Model):
    """A packed `RecordedDay`, so that later edits and readings don't change a backtest under way."""

    backtest = models.ForeignKey(Backtest, models.CASCADE, related_name="recorded", db_index=False)
    date = models.DateField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["backtest", "date"], name="one_record_per_day")]

    def __str__(self) -> str:
        return str(self.date)


class BacktestTrack(models.Model):
    """`date` is the day that it has reached. `scores` lists a date, a method, a `Score`'s fields and the
    members' totals, which those of the first release lack.
    """

    backtest = models.ForeignKey(Backtest, models.CASCADE, related_name="tracks")
    method = models.CharField(max_length=20)
    knowledge = models.CharField(max_length=20)
    date = models.DateField()
    position = models.BinaryField(null=True)
    scores = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{self.method}, {self.knowledge}"
