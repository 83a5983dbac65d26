"""What the buttons of a preview do. Each leads back to the preview."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from community.site.guards import user_of
from community.uploads import drafts
from community.uploads.forms import NO_ANSWER, ReadingForm, WholeForm, answered, posted_target
from community.uploads.models import MICROGRID_USES, FoundColumn, Reason, SourceFile, Target, Upload, Use
from community.uploads.views.preview import upload_for
from community.uploads.views.query_params import number_in
from solver.errors import InputError
from solver.messages import verbatim


def _button(act: Callable[..., None]) -> Callable[..., HttpResponse]:
    @wraps(act)
    @require_POST
    def view(request: HttpRequest, upload_id: int, **ids: int) -> HttpResponse:
        upload = upload_for(request, upload_id)
        files = [get_object_or_404(upload.files, pk=pk) for pk in ids.values()]
        try:
            act(request, upload, *files)
        except InputError as error:
            messages.error(request, str(error))
        return redirect(f"{upload.get_absolute_url()}?{request.GET.urlencode()}".removesuffix("?"))

    return view


@contextmanager
def _changing(request: HttpRequest, upload: Upload) -> Iterator[None]:
    """Change a draft. The page sends what was typed in its table along with any of its forms."""
    with drafts.changing(upload, number_in(request.POST, "seen"), user_of(request)):
        if "kind" in request.POST:
            whole, files = _typed(request, upload)
            vars(upload).update(whole)
            _save_targets(files)
        yield


def _typed(request: HttpRequest, upload: Upload) -> tuple[dict[str, Any], list[SourceFile]]:
    """Read the table's form: the upload's own fields, and the files in which a target changed."""
    whole = _cleaned(WholeForm(request.POST))
    every_use = whole.pop("every_use")

    def target(column: FoundColumn, old: Target) -> Target:
        new = posted_target(request.POST, column) or old
        return new._replace(use=every_use or new.use)

    return whole, _retargeted(upload, target)


def _cleaned(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise InputError(
            *(verbatim(str(errors[0])).at(str(form[name].label)) for name, errors in form.errors.items())
        )
    return form.cleaned_data


def _read_again(files: list[SourceFile], options: Callable[[SourceFile], dict[str, Any]]) -> None:
    for file in files:
        file.options, file.options_remembered, file.is_read = options(file), False, False
    SourceFile.objects.bulk_update(files, ["options", "options_remembered", "is_read"], batch_size=100)


def _alike(file: SourceFile) -> list[SourceFile]:
    return list(file.upload.files.filter(layout=file.layout)) if file.layout else [file]


@_button
def answer(request: HttpRequest, upload: Upload, file: SourceFile) -> None:
    """Answer for all files of that layout, also for those that happened not to raise the question."""
    with _changing(request, upload):
        given = answered(file.question or {"option": "", "choices": []}, request.POST.get("answer", ""))
        open_to_it = [one for one in _alike(file) if one.question or not given.keys() & one.options.keys()]
        _read_again(open_to_it, lambda one: one.options | given)


@_button
def correct(request: HttpRequest, upload: Upload, file: SourceFile) -> None:
    columns = [name for name in request.POST.getlist("unit_of")[:100] if "\0" not in name]
    form = ReadingForm(file, columns, request.POST)
    _cleaned(form)
    with _changing(request, upload):
        _read_again(_alike(file) if "alike" in request.POST else [file], lambda _: form.options())


@_button
def remove_file(request: HttpRequest, upload: Upload, file: SourceFile) -> None:
    with _changing(request, upload):
        drafts.remove_files(upload.files.filter(pk=file.pk))


@_button
def try_again(request: HttpRequest, upload: Upload) -> None:
    with _changing(request, upload):
        pass


@_button
def decide(request: HttpRequest, upload: Upload) -> None:
    """Give one use to every column that has a microgrid and no use."""
    if (use := request.POST.get("answer")) not in (*MICROGRID_USES, Use.SKIP):
        raise InputError(NO_ANSWER)
    with _changing(request, upload):
        _save_targets(
            _retargeted(upload, lambda _, old: old._replace(use=use) if old.to and not old.use else old)
        )


@_button
def assign(request: HttpRequest, upload: Upload) -> None:
    """Save the table. Import goes ahead only if nothing was changed, so that what is imported was seen."""
    whole, files = _typed(request, upload)
    is_changed = files or any(getattr(upload, name) != value for name, value in whole.items())
    if "import" in request.POST and not is_changed:
        if not (upload.arrival_id or (upload.job and upload.job.is_active)):
            drafts.start_import(upload, number_in(request.POST, "seen"), user_of(request))
        return
    with _changing(request, upload):
        pass
    if "import" in request.POST:
        messages.info(request, "Nothing is imported yet. Look over what your changes do, then press Import.")


def _retargeted(upload: Upload, target: Callable[[FoundColumn, Target], Target]) -> list[SourceFile]:
    """Give the files in which some target changed, not yet saved."""
    files, changed = upload.files.in_bulk(), {}
    for column in FoundColumn.objects.filter(file__upload=upload).only("file", "name"):
        file = files[column.file_id]
        if (new := target(column, file.target(column.name))) != file.target(column.name):
            file.set_target(column.name, new, Reason.CHOSEN)
            changed[file.pk] = file
    return list(changed.values())


def _save_targets(files: list[SourceFile]) -> None:
    SourceFile.objects.bulk_update(files, ["targets", "reasons"], batch_size=100)


@require_POST
def discard(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = upload_for(request, upload_id)
    if upload.arrival_id:
        return redirect(upload)
    drafts.discard(upload)
    messages.success(request, f"{upload} is discarded.")
    return redirect("new_upload", upload.community_id)
