"""A run's warnings, the worst first, each with the way to its cause."""

from django.core.paginator import Page, Paginator
from django.urls import reverse

from community.runs import stored
from community.runs.models import Run

PER_PAGE = 5


def listed_warnings(run: Run, number: str | None = None) -> Page:
    """Those about the whole community come first, then the largest shortfalls."""
    warnings = stored.warnings_of(run)
    warnings.sort(key=lambda warning: (warning.microgrid is not None, -(warning.shortfall_kwh or 0)))
    page = Paginator(warnings, PER_PAGE).get_page(number)
    names = [warning.microgrid for warning in page]
    ids = dict(run.members.filter(name__in=names).values_list("name", "microgrid"))
    page.object_list = [
        vars(warning) | _links(run, warning.microgrid, warning.device, ids.get(warning.microgrid or ""))
        for warning in page
    ]
    return page


def _links(run: Run, microgrid: str | None, device: str | None, microgrid_id: int | None) -> dict[str, str]:
    if microgrid is None:
        return {"settings": reverse("admin:microgrids_community_change", args=[run.community_id])}
    query = {"member": microgrid} | ({"device": device} if device else {})
    links = {"schedule": reverse("run_schedule", args=[run.pk], query=query)}
    if microgrid_id:
        links["settings"] = reverse("admin:microgrids_microgrid_change", args=[microgrid_id])
    return links
