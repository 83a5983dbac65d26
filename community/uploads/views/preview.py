"""Sending files, and the preview of what they hold."""

from collections import Counter
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from community.scenarios.unpacking import ZIP_ERRORS, unzipped
from community.site.forms import add_problems
from community.site.guards import community_for, row_for, user_of
from community.site.paging import page_of
from community.uploads.directory import Directory
from community.uploads.drafts import can_import, start_upload
from community.uploads.forms import ANSWER_WORDS, FilesForm, ReadingForm, WholeForm
from community.uploads.models import FoundColumn, Reason, SourceFile, Target, Upload, Use
from community.uploads.preview.close_up import close_up
from community.uploads.preview.import_preview import Effect, ImportPreview
from community.uploads.views.query_params import date_in, number_in, search_in
from solver.errors import InputError

COLUMNS_ON_A_PAGE = 25
_REASONS = dict(Reason.choices)
_MOST_TROUBLES = 10
_MOST_UNIT_FIELDS = 12


class Row(NamedTuple):
    column: FoundColumn
    file: SourceFile
    target: Target
    reason: str
    effect: Effect


def upload_for(request: HttpRequest, upload_id: int) -> Upload:
    return row_for(request, Upload.objects.select_related("job"), upload_id, edit=True)


def new_upload(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    form = FilesForm(request.POST, request.FILES) if request.method == "POST" else FilesForm()
    if form.is_valid():
        try:
            return redirect(start_upload(community, unzipped(form.cleaned_data["sent"]), user_of(request)))
        except ZIP_ERRORS as error:
            form.add_error(None, f"The zip file can't be read: {error}.")
        except InputError as error:
            add_problems(form, error)
    drafts = community.uploads.filter(arrival=None).exclude(job=None).defer("preview").select_related("job")
    return render(request, "uploads/new.html", {"community": community, "form": form, "drafts": drafts[:20]})


def preview(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = upload_for(request, upload_id)
    if upload.arrival_id:
        return redirect("import", upload.arrival_id)
    context: dict[str, Any] = {
        "upload": upload,
        "community": upload.community,
        "job": upload.job,
        "may_edit": True,
    }
    if upload.preview is None or (upload.job and upload.job.is_active):
        return render(request, "uploads/waiting.html", context)
    files, preview = upload.files.in_bulk(), ImportPreview.of(upload.preview)
    rows = _rows(upload, files, preview)
    context |= {"preview": preview, "can_import": can_import(upload), "has_several_files": len(files) > 1}
    context |= _troubles(list(files.values())) | (_columns(request, upload, rows) if rows else {})
    return render(request, "uploads/preview.html", context)


def _rows(upload: Upload, files: dict[int, SourceFile], preview: ImportPreview) -> list[Row]:
    return [
        Row(
            column,
            file,
            file.target(column.name),
            _REASONS.get(file.reasons.get(column.name, ""), ""),
            preview.effects[column.pk],
        )
        for column in FoundColumn.objects.filter(file__upload=upload).defer("data", "provisional_data")
        if column.pk in preview.effects and (file := files[column.file_id])
    ]


def _troubles(files: list[SourceFile]) -> dict[str, Any]:
    """List the files that couldn't be read. Those of one layout that ask the same are listed once."""

    def trouble(file: SourceFile) -> object:
        return (file.layout, file.question["option"]) if file.question else file.pk

    unread = [file for file in files if file.found is None]
    counts, firsts = Counter(map(trouble, unread)), {trouble(file): file for file in reversed(unread)}
    troubles = [
        {
            "file": firsts[key],
            "others": count - 1,
            "answers": [(c, ANSWER_WORDS.get(c, c)) for c in (firsts[key].question or {}).get("choices", ())],
            "form": ReadingForm(firsts[key], []),
        }
        for key, count in counts.items()
    ]
    left_out = [(file, file.found["left_out"]) for file in files if file.found and file.found["left_out"]]
    return {
        "troubles": troubles[:_MOST_TROUBLES],
        "unread": len(unread),
        "left_out": left_out[:_MOST_TROUBLES],
    }


def _columns(request: HttpRequest, upload: Upload, rows: list[Row]) -> dict[str, Any]:
    search, directory = search_in(request.GET).casefold(), Directory(upload.community)
    listed = [
        row
        for row in rows
        if search in f"{row.column.name} {row.file.name} {row.column.meter} {row.target.to}".casefold()
        and (row.effect.needs_a_look or "look" not in request.GET)
    ]
    page = page_of(request, listed, COLUMNS_ON_A_PAGE)
    shown = _shown(request, rows, list(page) or rows)
    siblings = [row.column.name for row in rows if row.file is shown.file]
    left_out = (shown.file.found or {})["left_out"]
    with_units = [*left_out, *(siblings if len(siblings) <= _MOST_UNIT_FIELDS else [shown.column.name])]
    return {
        "page": page,
        "total": len(rows),
        "shown": shown,
        "close_up": close_up(
            upload, shown.column, shown.target, shown.effect, date_in(request.GET.get("from", ""))
        ),
        "reading_form": ReadingForm(
            shown.file, with_units[: 2 * _MOST_UNIT_FIELDS] if len(with_units) > 1 else []
        ),
        "alike": upload.files.filter(layout=shown.file.layout).count() - 1,
        "whole_form": WholeForm(initial=vars(upload)),
        "remembered": next((_options_in_words(row.file) for row in rows if row.file.options_remembered), ""),
        "uses": Use.choices,
        "problems": [row for row in rows if row.effect.problem][:5],
        "objections": [row for row in rows if row.effect.objections and row.effect.series][:5],
        "undecided": next((row for row in rows if row.effect.is_undecided), None),
        "names": {
            "microgrids": directory.microgrids,
            "devices": directory.devices,
            "series": directory.series,
        },
    }


def _options_in_words(file: SourceFile) -> str:
    given = [field for field in ReadingForm(file, list(file.options.get("units", ()))) if field.value()]
    return "; ".join(
        f"{f.label}: {dict(getattr(f.field, 'choices', ())).get(str(f.value()), f.value())}" for f in given
    )


def _shown(request: HttpRequest, rows: list[Row], on_the_page: list[Row]) -> Row:
    """Pick the column to draw. Reading a file again renews its columns' ids, so the file is named too."""
    column_id, file_id = number_in(request.GET, "column"), number_in(request.GET, "file")
    return next(
        iter(
            [row for row in rows if row.column.pk == column_id]
            or [row for row in rows if row.file.pk == file_id]
            or [row for row in on_the_page if row.effect.series]
            or on_the_page
        )
    )
