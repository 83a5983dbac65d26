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
    """Answer an uncaught error, or a storage fault that struck before the view, as in loading a session."""
    error = sys.exception()
    if error and (known := fault_response(request, error)):
        return known
    return failure_response(request, 500, *SERVER_ERROR)
