"""What the workers do for uploads: read the files, work out the preview, import, and fill gaps."""

import datetime as dt
import time
from collections import deque

from django.db.models import Sum
from django.urls import reverse

from community.jobs.lease import StepLease, Superseded
from community.jobs.models import Job
from community.jobs.queue import Call
from community.jobs.registry import register_step
from community.uploads.directory import Directory
from community.uploads.models import FoundColumn, SourceFile, Upload
from community.uploads.preview.habits import remember
from community.uploads.preview.import_preview import ImportPreview
from community.uploads.preview.planner import ImportPlanner
from community.uploads.preview.reading import FileReader
from community.uploads.series_assignment import assign_series
from microgrids.models import SeriesBlock
from microgrids.series_store import filling
from microgrids.series_store.held import hold, supersede
from microgrids.series_store.layers import layers_of, lock_series, packed_kinds, series_among, store_blocks
from solver.errors import InputError
from solver.messages import Message

# After this long, reading saves the files that it has read and lets other jobs have the worker.
STEP_SECONDS = 3
_REPORT_SECONDS = 0.4
_READING_SHARE = 0.8


class _ProgressGauge:
    """Tells the job's page how far it is, a few times a second."""

    def __init__(self, lease: StepLease) -> None:
        self._lease, self._due = lease, 0.0

    def show(self, note: Message, share: float) -> None:
        if time.monotonic() >= self._due:
            self._lease.report(note, round(1000 * share), 1000)
            self._due = time.monotonic() + _REPORT_SECONDS


@register_step("uploads.read_files")
def read_files(lease: StepLease, is_first: bool = False) -> None:
    upload, gauge = _upload_of(lease), _ProgressGauge(lease)
    unread = deque(upload.files.filter(is_read=False))
    total = upload.files.aggregate(size=Sum("size"))["size"] or 1
    done = total - sum(file.size for file in unread)
    reader, deadline = FileReader(Directory(upload.community)), time.monotonic() + STEP_SECONDS
    read: list[SourceFile] = []
    columns: list[FoundColumn] = []

    def progress(share: float) -> None:
        note = Message("upload.reading", "Reading {file}", file=read[-1].name)
        gauge.show(note, _READING_SHARE * (done + share * read[-1].size) / total)

    while unread and (not read or time.monotonic() < deadline):
        read.append(unread.popleft())
        lease.doing(Message("upload.doing", "reading {file}", file=read[-1].name))
        progress(0)
        columns += reader.read(read[-1], progress)
        done += read[-1].size
    with lease.finishing():
        for file in read:
            file.columns.all().delete()
            file.save()
        FoundColumn.objects.bulk_create(columns, batch_size=20)
        if is_first and reader.habit:
            Upload.objects.filter(pk=upload.pk).update(kind=reader.habit.kind, adds_up=reader.habit.adds_up)
        lease.then(Call(read_files if unread else work_out_preview, weight=0))


@register_step("uploads.work_out_preview")
def work_out_preview(lease: StepLease) -> None:
    upload, gauge = _upload_of(lease), _ProgressGauge(lease)
    planner = ImportPlanner(upload, list(upload.files.all()))

    def progress(share: float) -> None:
        note = Message("upload.comparing", "Comparing with the stored values")
        gauge.show(note, _READING_SHARE + (1 - _READING_SHARE) * share)

    deque(planner.curves(progress), maxlen=0)
    with lease.finishing():
        Upload.objects.filter(pk=upload.pk).update(preview=planner.preview.stored())


@register_step("uploads.import_upload")
def import_upload(lease: StepLease) -> None:
    """Import only what the preview showed. If the community has changed since, it is the new preview."""
    upload, gauge = _upload_of(lease), _ProgressGauge(lease)
    files = list(upload.files.all())
    planner = ImportPlanner(upload, files)
    curves = planner.curves(
        lambda share: gauge.show(Message("upload.preparing", "Preparing the values"), 0.9 * share)
    )
    blocks = {name: packed_kinds(by_kind) for name, by_kind in curves}
    if _promises(planner.preview) != _promises(ImportPreview.of(upload.preview or {})):
        Upload.objects.filter(pk=upload.pk, job=lease.job).update(preview=planner.preview.stored())
        raise InputError(
            Message(
                "upload.outdated",
                "The community's data changed after the preview was made. Look it over again.",
            )
        )
    lease.report(Message("upload.saving", "Saving"), 900, 1000)
    with lease.finishing():
        _save(upload, planner, blocks, lease.job)
        remember(upload, files)
        FoundColumn.objects.filter(file__upload=upload).only("pk").delete()


def _promises(preview: ImportPreview) -> object:
    effects = {
        pk: (effect.series, effect.changed, effect.held, bool(effect.problem))
        for pk, effect in preview.effects.items()
    }
    return effects, preview.assignments, preview.changes_anything


def _save(upload: Upload, planner: ImportPlanner, blocks: dict[str, list[SeriesBlock]], job: Job) -> None:
    community, user = upload.community, job.created_by
    lock_series(community)
    had = set(community.series.values_list("pk", flat=True))
    upload.arrival = arrival = store_blocks(
        community,
        blocks,
        source=upload.title,
        user=user,
        quantities=planner.quantities,
        is_accepted=upload.accepts,
    )
    supersede(community, lambda name: layers_of(arrival.blocks.filter(series__name=name)).get(name, {}))
    for series in series_among(community, planner.held):
        curve, reasons = planner.held[series.name]
        hold(series, upload.kind, curve, reasons, source=upload.title, user=user, arrival=arrival)
    upload.new_series = sorted(set(community.series.values_list("pk", flat=True)) - had)
    upload.assignments, upload.preview = assign_series(community, planner.assignments, user), None
    upload.save()


def _upload_of(lease: StepLease) -> Upload:
    upload = Upload.objects.select_related("community").filter(job=lease.job).first()
    if upload is None:
        raise Superseded
    return upload


@register_step("uploads.fill_gaps")
def fill_gaps(lease: StepLease, names: list[str], start: str, end: str) -> None:
    """Store estimates for the gaps. The job's address becomes that of the import, if there is one."""
    community, gauge = lease.job.community, _ProgressGauge(lease)
    span = dt.datetime.fromisoformat(start), dt.datetime.fromisoformat(end)
    blocks = {}
    for done, name in enumerate(names):
        gauge.show(Message("upload.estimating", "Estimating"), done / len(names))
        for by_kind in filling.gap_estimates(community, [name], span).values():
            blocks[name] = packed_kinds(by_kind)
    with lease.finishing():
        if blocks:
            arrival = store_blocks(community, blocks, source=filling.SOURCE, user=lease.job.created_by)
            Job.objects.filter(pk=lease.job.pk).update(url=reverse("import", args=[arrival.pk]))
