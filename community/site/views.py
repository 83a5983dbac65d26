"""The site's entrance, and its last resort."""

import sys

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string

from community.api.errors import ERRORS, error_response
from community.site.middleware import fault_response
from microgrids.access import current_community, memberships_of


def start(request: HttpRequest) -> HttpResponse:
    if community := current_community(request):
        return redirect("home", community.pk)
    if request.user.is_superuser:
        return redirect("first_steps")
    if memberships_of(request.user).exists():
        return redirect("member_home")
    return render(request, "site/nothing_yet.html")


def server_error(request: HttpRequest) -> HttpResponse:
    """Also gets the storage faults that strike before a view runs, as while the session loads."""
    error = sys.exception()
    if error and (known := fault_response(request, error)):
        return known
    if request.path.startswith("/api/"):
        return error_response(500)
    return HttpResponse(render_to_string("site/fault.html", {"words": ERRORS[500][1]}), status=500)
