"""The admin, which a role opens rather than the staff flag."""

from django.http import HttpRequest
from unfold.sites import UnfoldAdminSite


class OperatorSite(UnfoldAdminSite):
    def has_permission(self, request: HttpRequest) -> bool:
        # Django builds the site before it has loaded any model.
        from microgrids.access import operated_by

        return request.user.is_active and (request.user.is_superuser or operated_by(request.user).exists())
