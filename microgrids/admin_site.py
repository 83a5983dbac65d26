"""The admin, which a role opens rather than the staff flag."""

from functools import wraps
from typing import Any
from urllib.parse import unquote

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from unfold.sites import UnfoldAdminSite

# `view_on_site` would tell the address of any row of any community. The site has its own pages for the rest.
_UNUSED_ROUTES = ("view_on_site", "search", "password_change", "password_change_done")


class OperatorSite(UnfoldAdminSite):
    def has_permission(self, request: HttpRequest) -> bool:
        # Django builds the site before it has loaded any model.
        from microgrids.access import administered_by

        return request.user.is_active and (request.user.is_superuser or administered_by(request).exists())

    def get_urls(self) -> list[Any]:
        return [url for url in super().get_urls() if getattr(url, "name", "") not in _UNUSED_ROUTES]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """The site's one navigation lists the pages."""
        return []

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("admin:microgrids_microgrid_changelist")

    def app_index(self, request: HttpRequest, app_label: str, extra_context: Any = None) -> Any:
        return self.index(request)

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        guarded = super().admin_view(view, cacheable)

        @wraps(guarded)
        def refusing(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if request.user.is_authenticated and not self.has_permission(request):
                raise PermissionDenied("Only an operator may change a community's set-up.")
            # PostgreSQL can't be asked for it.
            if "\0" in unquote(request.get_full_path()):
                raise BadRequest("An address can't hold a null character.")
            return guarded(request, *args, **kwargs)

        return refusing

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """The site has one login page."""
        return redirect(reverse("login", query=request.GET))
