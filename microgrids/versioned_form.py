"""Refuses to save a form over a change that was made while the form was open."""

import hashlib
import json
from typing import Any

from django import forms

from solver.messages import Message

_OVERTAKEN = Message(
    "form.overtaken",
    "Somebody changed this after you had opened it. Nothing was saved; open it again and repeat your change.",
)


class _VersionField(forms.CharField):
    widget = forms.HiddenInput

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False


class VersionedForm(forms.Form):
    """Carries a hash of what it showed. The view must lock the row from loading it until it is saved."""

    version = _VersionField(required=False)

    def remember(self, stored: Any) -> None:
        """Take the stored values that a save would overwrite. Call this in `__init__`."""
        self.initial["version"] = hashlib.sha256(json.dumps(stored, default=str).encode()).hexdigest()

    def clean_version(self) -> None:
        if self.cleaned_data["version"] not in ("", self.initial.get("version")):
            self.add_error(None, str(_OVERTAKEN))
