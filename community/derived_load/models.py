from django.db import models

from microgrids.models import Community, SeriesImport


class DerivedDay(models.Model):
    """A day whose fixed loads were derived from the meters.

    They take in all imports up to `seen_import` and all undos up to `seen_removal`. `digests` stands for what
    else each load series rests on, and lacks those that are out of date. `arrival` holds the values, if any.
    """

    community = models.ForeignKey(Community, models.CASCADE, related_name="+", db_index=False)
    date = models.DateField()
    seen_import = models.BigIntegerField()
    seen_removal = models.BigIntegerField(default=0)
    digests = models.JSONField(default=dict)
    arrival = models.ForeignKey(SeriesImport, models.CASCADE, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["community", "date"], name="one_derivation_per_day")]

    def __str__(self) -> str:
        return f"Fixed loads of {self.date}"
