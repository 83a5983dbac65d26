"""Makes a form that creates secrets harmless to send twice, as a reload or a double tap does.

The secrets are derived from the site's key and the form's random `once` value. A repeat thus finds what the
first request made and shows it again, though the database holds only hashes.
"""

import base64
import json
import uuid
from collections.abc import Callable

from django.db import transaction
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from community.accounts.digests import digest_of
from community.accounts.models import Receipt
from community.site.guards import user_of


class Submission:
    """One user's sending of one form with certain values."""

    def __init__(self, request: HttpRequest) -> None:
        self.user = user_of(request)
        values = {name: value for name, value in request.POST.items() if name != "csrfmiddlewaretoken"}
        values["once"] = values.get("once") or str(uuid.uuid4())
        self._identity = json.dumps([self.user.pk, request.path, values], sort_keys=True)
        self._digest = digest_of(self.secret("receipt"))

    def secret(self, subject: object = "") -> str:
        """Derive a secret. Where a form makes several, `subject` tells them apart."""
        code = salted_hmac(f"{__name__}:{subject}", self._identity, algorithm="sha256").digest()
        return base64.urlsafe_b64encode(code).decode().rstrip("=")

    def is_repeat(self) -> bool:
        return Receipt.objects.filter(digest=self._digest).exists()

    @transaction.atomic
    def run_once(self, action: Callable[[], object]) -> None:
        """Act unless this was sent before. A repeat must not bring back what has been revoked since."""
        if Receipt.objects.get_or_create(digest=self._digest, defaults={"user": self.user})[1]:
            action()
