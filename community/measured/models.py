from django.db import models

from community.site.message_fields import MessagesField
from microgrids.models import Community


class MeasuredDay(models.Model):
    """One day's readings, summed up so that a year opens quickly. It can always be worked out again.

    `sums` has a row for each microgrid and a column for each of `day_sums.FIGURES`, and is empty on a day
    with no reading. `curves` has the community's power by slot, and `member_curves` each microgrid's.
    """

    community = models.ForeignKey(Community, models.CASCADE, related_name="measured_days")
    date = models.DateField()
    # What it was worked out from: the settings and the plan, and the imports up to this one.
    digest = models.CharField(max_length=64)
    seen_import = models.BigIntegerField()
    sums = models.BinaryField(null=True)
    curves = models.BinaryField(null=True)
    member_curves = models.BinaryField(null=True)
    # Why it has no money.
    problems = MessagesField(default=list)

    class Meta:
        ordering = ["date"]
        constraints = [
            models.UniqueConstraint(fields=["community", "date"], name="one_measured_day_per_date")
        ]

    def __str__(self) -> str:
        return f"Measured on {self.date}"
