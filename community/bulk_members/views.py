"""Adding members and their equipment from a spreadsheet."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from community.bulk_members.adding import add_from_spreadsheet, digest_of
from community.bulk_members.columns import columns_for
from community.bulk_members.sheet import MOST_MEGABYTES, MOST_ROWS, Mistake
from community.bulk_members.template import template_csv, template_workbook
from community.site.downloads import download
from community.site.forms import add_problems
from community.site.guards import community_for, user_of
from community.uploads.forms import limited
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.scenario.schema import MicrogridSpec
from solver.errors import InputError
from solver.messages import Message, listed

_TEMPLATES = {"xlsx": template_workbook, "csv": template_csv}


class SheetForm(forms.Form):
    file = limited(
        forms.FileField(
            label="Spreadsheet", help_text=f".xlsx or CSV, up to {MOST_ROWS:,} rows and {MOST_MEGABYTES} MB."
        ),
        MOST_MEGABYTES,
    )

    def clean_file(self) -> bytes:
        if self.cleaned_data["file"].size > MOST_MEGABYTES * 10**6:
            raise forms.ValidationError(f"That is more than {MOST_MEGABYTES} MB.")
        return self.cleaned_data["file"].read()


def add_members(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    form = SheetForm(request.POST, request.FILES) if request.method == "POST" else SheetForm()
    mistakes: list[Mistake] = []
    if form.is_valid():
        try:
            data, accepted = form.cleaned_data["file"], request.POST.get("accept", "")
            added, mistakes = add_from_spreadsheet(community, data, user_of(request), accepted)
            if added:
                messages.success(request, str(_summary(added)))
                return redirect("people", community.pk)
        except InputError as error:
            add_problems(form, error)
    context = {"community": community, "form": form, "mistakes": mistakes, "columns": columns_for(community)}
    if any(mistake.is_implausible for mistake in mistakes):
        context["to_accept"] = digest_of(mistakes)
    return render(request, "uploads/members.html", context)


def _summary(added: list[MicrogridSpec]) -> Message:
    members = sum(len(spec.members) for spec in added)
    devices = sum(len(getattr(spec, key)) for spec in added for key in DEVICE_KEYS)
    counts = [
        Message("count.microgrids", "{count:,} microgrid", "{count:,} microgrids", count=len(added)),
        Message("count.members", "{count:,} member", "{count:,} members", count=members),
        Message("count.devices", "{count:,} device", "{count:,} devices", count=devices),
    ]
    return Message("sheet.added", "Added {counts}.", counts=listed(counts))


def template(request: HttpRequest, community_id: int, kind: str) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    if kind not in _TEMPLATES:
        raise Http404
    return download(f"members.{kind}", _TEMPLATES[kind](columns_for(community)))
