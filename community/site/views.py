"""The site's entrance, and its last resort."""

import sys

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from community.site.middleware import SERVER_ERROR, failure_response, fault_response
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
    return failure_response(request, 500, *SERVER_ERROR)
