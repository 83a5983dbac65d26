"""Links that work once. Only a hash of each is stored, and using a link deletes it."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from microgrids.models import Community, Member, Role
from solver.errors import InputError
from solver.messages import Message


class OneTimeLink(models.Model):
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()

    def use_up(self) -> None:
        """Delete the link. Of two requests at once, one gets an error."""
        if not type(self)._default_manager.filter(pk=self.pk).delete()[0]:
            raise InputError(Message("link.used", "This link has just been used."))


class Receipt(models.Model):
    """The hash of a link that a user has used, or of a form that they have sent. It tells a repeat."""

    digest = models.CharField(max_length=64, unique=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"Receipt of {self.user}"


class Invitation(OneTimeLink):
    MEMBER = "member"

    community = models.ForeignKey(Community, models.CASCADE, related_name="invitations")
    kind = models.CharField(max_length=10, choices=[*Role.KINDS, (MEMBER, "Member")])
    member = models.OneToOneField(Member, models.CASCADE, null=True, related_name="invitation")
    email = models.CharField(max_length=254, blank=True)
    emailed = models.BooleanField(default=False)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.member.name if self.member else self.email or f"A new {self.kind}"


class ResetLink(OneTimeLink):
    """A link that sets a password. `created_by` is empty where the user asked for it by email."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="reset_links")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Password reset for {self.user}"
