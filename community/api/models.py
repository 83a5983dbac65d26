from django.conf import settings
from django.db import models
from django.utils import timezone

from microgrids.models import Community, Member


class Token(models.Model):
    """A key to the API.

    With a `member`, it reaches that member's microgrid alone. Without, it has its user's roles.
    """

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    member = models.ForeignKey(Member, models.CASCADE, null=True, related_name="+")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    # The minute of its last use, and the number of its requests in that minute.
    used_at = models.DateTimeField(null=True)
    requests = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class PushQuota(models.Model):
    """How many values a member pushed on the last day, by UTC, on which they pushed any."""

    member = models.OneToOneField(Member, models.CASCADE, related_name="+")
    date = models.DateField()
    values = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.values} values on {self.date}"


class LiveCorrection(models.Model):
    """Where a community's live balancing stands. `correction` is empty while the readings are stale.

    `unseen` lists the microgrids that the last reading left out.
    """

    community = models.OneToOneField(Community, models.CASCADE, related_name="+")
    checked_at = models.DateTimeField(null=True)
    reading_ms = models.BigIntegerField(default=0)
    correction = models.JSONField(default=dict)
    unseen = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Live correction of {self.community_id}"
