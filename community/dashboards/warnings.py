"""A run's warnings, the worst first, each with the way to its cause."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.urls import reverse

from community.runs import stored
from community.runs.models import Run, RunMember
from microgrids.models.devices import row_key

PER_PAGE = 5


def listed_warnings(run: Run, number: str | None = None) -> Page:
    """Give a page of warnings: those about the whole community, then the largest shortfalls."""
    warnings = stored.warnings_of(run)
    warnings.sort(key=lambda warning: (warning.microgrid is not None, -round(warning.shortfall_kwh or 0, 3)))
    page: Page[Any] = Paginator(warnings, PER_PAGE).get_page(number)
    named = run.members.filter(name__in=[warning.microgrid for warning in page])
    members = {member.name: member for member in named.only("run", "name", "microgrid", "devices")}
    page.object_list = [
        vars(warning) | _links(run, members.get(warning.microgrid), warning.device) for warning in page
    ]
    return page


def _links(run: Run, member: RunMember | None, device: str | None) -> dict[str, str]:
    if member is None:
        return {"settings": reverse("admin:microgrids_community_change", args=[run.community_id])}
    query = {"member": member.name} | ({"device": device} if device else {})
    links = {"schedule": reverse("run_schedule", args=[run.pk], query=query)}
    if member.microgrid_id:
        query = (
            {"device": row_key(member.devices[device]) if device in member.devices else device}
            if device
            else {}
        )
        links["settings"] = reverse(
            "admin:microgrids_microgrid_change", args=[member.microgrid_id], query=query
        )
    return links
