"""The page that imports a scenario, and the download of one."""

import tempfile
from functools import partial
from pathlib import Path

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst

from community.scenarios.unpacking import bare_name, unpack_scenario
from community.site.downloads import zip_download
from community.site.forms import FilesField, add_problems
from community.site.guards import community_for, user_of
from microgrids import limits
from microgrids.stored.exchange import export_scenario, import_scenario
from solver.errors import InputError
from solver.messages import Message, joined

_MOST_WARNINGS = 8


class ScenarioForm(forms.Form):
    uploads = FilesField(
        label="Files",
        help_text="The scenario's YAML file and the series files that it names, or one zip of them.",
    )
    name = forms.CharField(
        required=False,
        max_length=limits.NAME_LENGTH,
        help_text="Leave it empty to keep the name in the file.",
    )


def upload(request: HttpRequest) -> HttpResponse:
    if not request.user.is_superuser:
        raise PermissionDenied
    form = ScenarioForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        try:
            with tempfile.TemporaryDirectory() as folder:
                community = import_scenario(
                    unpack_scenario(form.cleaned_data["uploads"], Path(folder)),
                    name=form.cleaned_data["name"],
                    user=user_of(request),
                    locate=lambda name: Path(folder, bare_name(name)),
                    warn=partial(_warn, request),
                )
        except InputError as error:
            add_problems(form, error)
        else:
            imported = Message(
                "scenario.imported",
                "{name} is imported, with {count} microgrid.",
                "{name} is imported, with {count} microgrids.",
                name=community.name,
                count=community.microgrids.count(),
            )
            messages.success(request, str(imported))
            return redirect("home", community.pk)
    return render(request, "scenarios/upload.html", {"form": form})


def _warn(request: HttpRequest, implausible: list[Message]) -> None:
    for message in implausible[:_MOST_WARNINGS]:
        messages.warning(request, capfirst(str(message)))
    if (more := len(implausible) - _MOST_WARNINGS) > 0:
        rest = Message(
            "scenario.more_warnings",
            "{count} more figure is implausible. Each run lists those that it uses.",
            "{count} more figures are implausible. Each run lists those that it uses.",
            count=more,
        )
        messages.warning(request, str(rest))


def download(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    try:
        return zip_download(community.name, export_scenario(community))
    except InputError as error:
        refusal = Message(
            "scenario.not_exported",
            "The community can't be exported until this is mended: {problems}",
            problems=joined(error.problems),
        )
        messages.error(request, str(refusal))
        return redirect("home", community.pk)
