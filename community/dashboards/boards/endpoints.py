"""The three addresses that a Dash app in the browser talks to. Like any view, they need a login."""

import json

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.http import require_GET, require_POST
from django_plotly_dash import app_name as names

from community.dashboards.boards import costs, exchanges, overview, schedule
from community.dashboards.boards.board import ALL, Board

BOARDS = {module.board.name: module.board for module in (overview, schedule, exchanges, costs)}


def _board(ident: str) -> Board:
    if ident not in ALL:
        raise Http404
    return ALL[ident]


@require_GET
def description(request: HttpRequest, ident: str, part: str) -> HttpResponse:
    """Serve the layout or the callbacks' dependencies, which are the same for every run."""
    instance = _board(ident).instance
    with instance.app_context():
        return HttpResponse(instance.locate_endpoint_function(part)().data, content_type="application/json")


@require_POST
def update(request: HttpRequest, ident: str) -> HttpResponse:
    instance = _board(ident).instance
    try:
        body = json.loads(request.body)
        callback = instance.callback_map[body["output"]]
        values = [{"value": given.get("value")} for given in body["inputs"]]
        inputs = [wanted | value for wanted, value in zip(callback["inputs"], values, strict=True)]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise BadRequest("This is no callback of this view.") from error
    if "callback" not in callback:
        raise BadRequest("This callback runs in the browser.")
    result = instance.dispatch_with_args({"output": body["output"], "inputs": inputs}, {"request": request})
    return HttpResponse(result, content_type="application/json")


def base(request: HttpRequest, ident: str) -> HttpResponse:
    """Refuse the app's own address. It exists since django-plotly-dash builds the others from it."""
    raise Http404


app_name = names.app_name
urlpatterns = [
    path("<slug:ident>/", base, name=f"app-{names.main_view_label}"),
    path("<slug:ident>/_dash-layout", description, {"part": "dash-layout"}, name="app-layout"),
    path(
        "<slug:ident>/_dash-dependencies", description, {"part": "dash-dependencies"}, name="app-dependencies"
    ),
    path("<slug:ident>/_dash-update-component", update, name="app-update-component"),
]
