"""The outages of a community's shared connection, and the hours in which it has other limits."""

from django.db import models

from microgrids.models.community import Community
from microgrids.models.part import Keys, Part
from microgrids.scenario.connection import LIMIT_KEYS, LimitPeriodSpec, OutageSpec
from microgrids.values import calendar
from solver.windows import MAX_LENGTH


class ConnectionPart(Part):
    community_path = "community"

    class Meta:
        abstract = True
        ordering = ["pk"]

    @property
    def list_path(self) -> tuple[str, ...]:
        return ("connection", self.list_key)


class Outage(ConnectionPart):
    spec = OutageSpec
    list_key = "outages"
    plain_keys = ("start", "end")
    fields_by_key = (("from", "start"), ("to", "end"))

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="outages", help_text="The community that is cut off."
    )
    start = models.CharField("from", max_length=40, help_text="In local time, such as 2025-06-10 18:00.")
    end = models.CharField("to", max_length=40, help_text="A slot that the outage touches counts whole.")

    def __str__(self) -> str:
        return f"Outage from {self.start} to {self.end}"

    def own_keys(self) -> Keys:
        return {key: getattr(self, field) for key, field in self.fields_by_key if getattr(self, field)}


class LimitPeriod(ConnectionPart):
    spec = LimitPeriodSpec
    list_key = "periods"
    plain_keys = ("windows", "days", "months", *LIMIT_KEYS)

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="limit_periods", help_text="Whose connection it is."
    )
    import_limit_kw = models.FloatField(
        "import limit (kW)", null=True, blank=True, help_text="Empty means the usual one."
    )
    export_limit_kw = models.FloatField(
        "export limit (kW)", null=True, blank=True, help_text="Where periods overlap, the first one counts."
    )
    windows = models.CharField(
        "hours of the day", max_length=MAX_LENGTH, default="0-24", help_text="Such as 17:00-20:00."
    )
    days = models.CharField(
        "weekdays", max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as mon-fri. Empty means all."
    )
    months = models.CharField(
        max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as oct-mar. Empty means all year."
    )

    def __str__(self) -> str:
        return f"Limits at {self.windows}"
