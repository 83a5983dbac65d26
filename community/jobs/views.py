"""A job's progress, and the site's health."""

import shutil

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.jobs.health import live_workers, waiting_for
from community.jobs.models import Job
from community.jobs.queue import broker_answers, due_steps, end_job
from community.site.guards import row_for, superuser_only
from solver.backend import installed_solvers
from solver.options import SOLVERS


def _job_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Job:
    """Get a job. Those that bill are a treasurer's too."""
    bills = Job.objects.filter(pk=pk, subject__regex="^(settlement|mailing) ").exists()
    return row_for(request, Job.objects.all(), pk, edit=edit, billing=bills)


@never_cache
def progress(request: HttpRequest, job_id: int) -> HttpResponse:
    """The part of `jobs/progress.html` that changes. Once the job has ended, the page reloads."""
    job = _job_for(request, job_id)
    if not job.is_active:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return render(request, "jobs/state.html", {"job": job, "waiting": waiting_for(job)})


@require_POST
def cancel(request: HttpRequest, job_id: int) -> HttpResponse:
    job = _job_for(request, job_id, edit=True)
    end_job(job, Job.State.CANCELLED)
    return redirect(job.url)


@login_not_required
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        problem = "" if live_workers().exists() else "no worker responds"
    except Error:
        problem = "the database doesn't respond"
    return HttpResponse(f"{problem or 'ok'}\n", status=503 if problem else 200, content_type="text/plain")


@superuser_only
def status(request: HttpRequest) -> HttpResponse:
    installed = installed_solvers()
    jobs = Job.objects.select_related("community")
    context = {
        "database": connection.display_name,
        "broker": "Redis" if settings.REDIS_URL else "Embedded, in the data folder",
        "broker_answers": broker_answers(),
        "workers": [(worker, _solver_words(worker.solvers)) for worker in live_workers()],
        "free_bytes": shutil.disk_usage(settings.DATA_DIR).free,
        "solvers": [(label, installed.get(name)) for name, label in SOLVERS.items()],
        "due": due_steps().count(),
        "active": jobs.filter(state__in=Job.ACTIVE).annotate(steps_left=Count("steps")).order_by("pk")[:50],
        "failed": jobs.filter(state=Job.State.FAILED)[:10],
    }
    return render(request, "jobs/status.html", context)


def _solver_words(versions: dict[str, str]) -> str:
    return ", ".join(f"{label} {versions[name]}" for name, label in SOLVERS.items() if name in versions)
