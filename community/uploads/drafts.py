"""Starting an upload, changing it while it is a draft, and importing it."""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from community.jobs.models import Job
from community.jobs.queue import Call, end_job, open_job, queue_steps
from community.uploads import steps
from community.uploads.models import FoundColumn, Piece, SourceFile, Upload
from community.uploads.preview.import_preview import ImportPreview
from community.uploads.source_files import keep_file
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message

DRAFT_DAYS = 14


def start_upload(community: Community, files: Iterable[tuple[str, IO[bytes]]], user: User | None) -> Upload:
    """Keep the files, and queue their reading."""
    drafts = community.uploads.filter(arrival=None)
    for old in drafts.filter(created_at__lt=timezone.now() - dt.timedelta(days=DRAFT_DAYS)):
        discard(old)
    upload = Upload.objects.create(community=community, created_by=user)
    try:
        upload.title = _title([keep_file(upload, name, content).name for name, content in files])
        with transaction.atomic():
            _queue(upload, _reading(upload), Call(steps.read_files, {"is_first": True}, weight=0), user)
    except Exception:
        discard(upload)
        raise
    return upload


def _title(names: list[str]) -> str:
    if not names:
        raise InputError(Message("upload.no_file", "There is no file in it."))
    return names[0] if len(names) == 1 else f"{names[0][:250]} and {len(names) - 1:,} more"


@contextmanager
def changing(upload: Upload, seen: int | None, user: User | None) -> Iterator[None]:
    """Save what the block changes, and queue a new preview. Files not `is_read` are read again."""
    with _as_seen(upload, seen):
        yield
        upload.preview = None
        upload.title = _title(list(upload.files.values_list("name", flat=True)))
        is_read = not upload.files.filter(is_read=False).exists()
        _queue(
            upload,
            _reading(upload),
            Call(steps.work_out_preview if is_read else steps.read_files, weight=0),
            user,
        )


def start_import(upload: Upload, seen: int | None, user: User | None) -> None:
    with _as_seen(upload, seen):
        if not can_import(upload):
            raise InputError(Message("upload.not_ready", "This upload isn't ready to import."))
        _queue(
            upload,
            Message("job.import", "Import {upload}", upload=upload.title),
            Call(steps.import_upload, weight=0),
            user,
        )


def can_import(upload: Upload) -> bool:
    if upload.preview is None or upload.files.filter(found__isnull=True).exists():
        return False
    preview = ImportPreview.of(upload.preview)
    return preview.is_settled and preview.changes_anything


@transaction.atomic
def discard(upload: Upload) -> None:
    """Delete a draft and its files. An upload that has been imported meanwhile stays."""
    if upload.job:
        end_job(upload.job, Job.State.CANCELLED)
    if Upload.objects.select_for_update().filter(pk=upload.pk, arrival=None).exists():
        remove_files(upload.files.all())
        Upload.objects.filter(pk=upload.pk).delete()


def remove_files(files: QuerySet[SourceFile]) -> None:
    for model in (Piece, FoundColumn):
        model.objects.filter(file__in=files).only("pk").delete()
    files.delete()


@contextmanager
def _as_seen(upload: Upload, seen: int | None) -> Iterator[None]:
    """Lock an upload whose latest job is still the one `seen`. A second click finds another."""
    with transaction.atomic():
        unchanged = Upload.objects.select_for_update().filter(pk=upload.pk, job=seen, arrival=None).exists()
        if not unchanged or upload.job_id != seen or (upload.job and upload.job.is_active):
            raise InputError(
                Message(
                    "upload.overtaken",
                    "The upload had changed meanwhile, so nothing was done. This is how it stands now.",
                )
            )
        yield


def _reading(upload: Upload) -> Message:
    return Message("job.read", "Read {upload}", upload=upload.title)


def _queue(upload: Upload, title: Message, call: Call, user: User | None) -> None:
    upload.job, _ = open_job(upload.community, title, user=user)
    upload.save()
    queue_steps(upload.job, [call], subject=f"upload {upload.pk}", url=upload.get_absolute_url())
