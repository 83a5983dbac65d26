"""Checks a page of the admin, its inline rows too, as the scenario file that it stands for."""

import hashlib
from collections.abc import Callable
from typing import Any, ClassVar

from django import forms
from django.core.validators import MaxLengthValidator
from django.http import HttpRequest

from microgrids.admin.scope import community_of
from microgrids.form_fields import TypedField
from microgrids.models import Community
from microgrids.models.part import Part
from microgrids.stored.drafts import Draft, Fault, faults_of, objections_of
from microgrids.versioned_form import VersionedForm
from solver.messages import Words

_WORDS = {
    "required": "is required",
    MaxLengthValidator.code: "must be at most %(limit_value)d characters long",
}


class RowForm(forms.ModelForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for field in self.fields.values():
            field.error_messages.update(_WORDS)

    def _get_validation_exclusions(self) -> set[str]:
        """Leave typed values to the schema. The model would first make 1 of a count of 1.5."""
        typed = {name for name, field in self.fields.items() if isinstance(field, TypedField)}
        return super()._get_validation_exclusions() | typed  # type: ignore[misc]

    def caution(self) -> Words:
        """Give what to warn of once it is saved, where a change is allowed but seldom meant."""
        return ""

    def refuse(self, field: str, message: Words) -> None:
        """Add an error, unless the field has one already because it couldn't be read."""
        if field not in self.errors:
            self.add_error(field if field in self.fields else None, str(message))


class CommunityRowForm(VersionedForm, RowForm):
    """The main form of a page. The admin sets `request` on the class, which it makes anew each time."""

    request: ClassVar[HttpRequest]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.community: Any = community_of(self.request)
        if hasattr(self.instance, "community_id"):
            self.instance.community = self.community
        if self.instance.pk:
            self.remember(_editable_state(self.instance))

    def others(self) -> Any:
        return type(self.instance)._default_manager.exclude(pk=self.instance.pk)


def _editable_state(row: Any) -> list[Any]:
    """List every editable column of a row and of the rows on its page."""
    parts = row.stored_parts() if isinstance(row, Part) else []
    return [forms.model_to_dict(row), *map(_editable_state, parts)]


class PageForm(CommunityRowForm):
    """The main form of a page that stands for a mapping of the scenario file."""

    # Stands for the implausible figures that stopped the save. The page offers it as a box to tick.
    to_accept = ""

    @property
    def _own_community(self) -> Community:
        return self.instance if isinstance(self.instance, Community) else self.community

    def faults(self, draft: Draft) -> list[Fault]:
        return faults_of(draft, self._own_community)

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        page = _Page()
        draft = page.draft(self, vars(self.request).get("formsets", ()))
        for fault in self.faults(draft) or ([] if self.errors else self._unaccepted(draft)):
            page.show(fault, self)

    def new_among(self, find: Callable[[Draft, Community], list[Fault]], draft: Draft) -> list[Fault]:
        """List what is found in the draft, but not in the row as it is stored."""
        found = find(draft, self._own_community)
        stored = found and type(self.instance)._default_manager.filter(pk=self.instance.pk).first()
        known = find(Draft.stored(stored), self._own_community) if stored else []
        return [fault for fault in found if fault not in known]

    def _unaccepted(self, draft: Draft) -> list[Fault]:
        """List the implausible figures that are new, unless the operator has accepted exactly those."""
        found = self.new_among(objections_of, draft)
        if found:
            said = "\n".join(f"{one.field} {one.message}" for one in found)
            self.to_accept = hashlib.sha256(said.encode()).hexdigest()
        return [] if self.is_accepted else found

    @property
    def is_accepted(self) -> bool:
        return self.data.get("accept") == self.to_accept


class _Page:
    """Knows which form holds which row."""

    def __init__(self) -> None:
        self._forms: dict[int, tuple[RowForm, Any]] = {}
        self._lists: dict[tuple[int, str], Any] = {}

    def draft(self, form: RowForm, formsets: Any, in_formset: Any = None) -> Draft:
        self._forms[id(form.instance)] = form, in_formset
        parts: list[Draft] = []
        for formset in formsets:
            self._lists[id(form.instance), getattr(formset.model, "list_key", "")] = formset
            parts += self._drafts_in(formset)
        return Draft(form.instance, parts)

    def _drafts_in(self, formset: Any) -> list[Draft]:
        formset.is_valid()
        shown = {form.instance.pk for form in formset.forms}
        drafts = [Draft.stored(row) for row in formset.get_queryset() if row.pk not in shown]
        for form in formset.forms:
            if (form.instance.pk or form.has_changed()) and not getattr(form, "cleaned_data", {}).get(
                "DELETE"
            ):
                nested = [one.formset for one in getattr(form, "nested_formsets", ())]
                drafts.append(self.draft(form, nested, formset))
        return drafts

    def show(self, fault: Fault, main: RowForm) -> None:
        form, formset = self._forms.get(id(fault.row), (None, None))
        if form is None:
            main.add_error(None, _in_full(fault.row, fault))
        elif (whole_list := self._lists.get((id(fault.row), fault.field))) is not None:
            whole_list.non_form_errors().append(str(fault.message))
        elif formset is None or fault.field in form.fields:
            form.refuse(fault.field, fault.message)
        else:
            form.refuse(next(iter(form.fields)), fault.message)


def _in_full(row: Part, fault: Fault) -> str:
    return f"{row._meta.verbose_name} '{row}', {fault.field}: {fault.message}"
