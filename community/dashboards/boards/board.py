"""A Dash app that draws what the page's address names: a run or a community, and perhaps a member or a slot.

A control only changes the address, and `boards.js` copies the address into one store per key. So every
view can be linked to, Back works, and a callback runs only when a key that it takes has changed.
"""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.fingerprint import check_fingerprint
from django.conf import settings
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django_plotly_dash import DjangoDash
from django_plotly_dash.dash_wrapper import PseudoFlask, WrappedDash
from django_plotly_dash.middleware import EmbeddedHolder

from community.dashboards.libraries import PLOTLY, library_url
from community.runs import stored
from community.runs.models import Run
from community.runs.tables import RunTables
from microgrids.access import viewable_by

KEYS = ("run", "community", "when", "narrow", "member", "device", "slot", "show", "page", "against")
ALL: dict[str, "Board"] = {}
_SCRIPT = re.compile(r'_dash-component-suites/([^"]+)"')

# Dash signs a token for each page, and looks for the key on a Flask app that django-plotly-dash only mimics.
PseudoFlask.secret_key = settings.SECRET_KEY


@dataclass(frozen=True)
class ShownRun:
    """A run that the user may see. What a callback gets from the browser is checked here."""

    run: Run

    @cached_property
    def tables(self) -> RunTables:
        return stored.tables_of(self.run)

    def member(self, name: object) -> int | None:
        if name is None:
            return None
        if name not in self.tables.names:
            raise Http404("This run has no such microgrid.")
        return self.tables.names.index(str(name))

    def slot(self, text: object) -> int | None:
        return parse_index(self.run.day.slots, text)


def parse_index(end: int, text: object) -> int | None:
    """Read a whole number below `end` from the address, or give None."""
    return int(str(text)) if re.fullmatch(r"[0-9]{1,18}", str(text)) and int(str(text)) < end else None


def _id_and_property(text: str) -> tuple[str, str]:
    name, _, its_property = text.partition(".")
    return name, its_property


def _shown_run(request: HttpRequest, pk: int | None) -> ShownRun:
    runs = Run.with_trials.finished().filter(community__in=viewable_by(request.user))
    return ShownRun(get_object_or_404(runs, pk=pk))


class Board:
    """`subject` is the key with the id of what it draws, and the function that loads that for a user."""

    def __init__(
        self,
        name: str,
        parts: Sequence[Component],
        *,
        grids: bool = False,
        subject: tuple[str, Callable[[HttpRequest, int | None], Any]] = ("run", _shown_run),
    ) -> None:
        self.name, self._grids, (self._subject_key, self._load) = name, grids, subject
        ALL[name] = self
        self.app = DjangoDash(name, suppress_callback_exceptions=True)
        stores = [dcc.Store(id=key) for key in KEYS]
        self.app.layout = html.Div(
            [dcc.Location(id="address", refresh=False), *stores, *parts], className="stack"
        )
        self.app.clientside_callback(
            ClientsideFunction("boards", "readAddress"),
            [Output(key, "data") for key in KEYS],
            [Input("address", "href")],
            [State(key, "data") for key in KEYS],
        )

    def draws(self, *outputs: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """Make a callback of a function that takes the subject and then some of `KEYS`, by their names."""

        def register(draw: Callable[..., Any]) -> Callable[..., Any]:
            keys = [self._subject_key, *list(inspect.signature(draw).parameters)[1:]]

            @self.app.callback(
                [Output(*_id_and_property(output)) for output in outputs],
                [Input(key, "data") for key in keys],
                prevent_initial_call=True,
            )
            def callback(pk: object, *values: object, request: HttpRequest) -> Any:
                drawn = draw(self._load(request, parse_index(2**63, pk)), *values)
                return drawn if len(outputs) > 1 else [drawn]

            return draw

        return register

    def follows(self, control: str, handler: str) -> None:
        """Hand each change of a control to a function of `boards.js`, which changes the address."""
        self.app.clientside_callback(
            ClientsideFunction("boards", handler),
            Input(*_id_and_property(control)),
            prevent_initial_call=True,
        )

    @cached_property
    def instance(self) -> WrappedDash:
        """Make the Dash app once.

        django-plotly-dash's own views would on each request, and write the session.
        """
        return self.app.as_dash_instance()

    @cached_property
    def embedding(self) -> dict[str, Any]:
        """Dash's configuration and scripts, the latter as static files that a browser keeps."""
        instance, holder = self.app.as_dash_instance(), EmbeddedHolder()
        instance.config.unset_read_only(["csrf_token_name"])
        instance.config.csrf_token_name = settings.CSRF_COOKIE_NAME
        instance.set_embedded(holder)
        instance.locate_endpoint_function()()
        unused = ("dash_table", "dpd_components", *(() if self._grids else ("dash_ag_grid",)))
        paths = [check_fingerprint(path)[0] for path in _SCRIPT.findall(holder.scripts)]
        paths = [path for path in dict.fromkeys(paths) if not any(name in path for name in unused)]
        return {"config": holder.config, "scripts": [library_url(path) for path in (PLOTLY, *paths)]}
