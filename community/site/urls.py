from django.contrib import admin
from django.urls import include, path

from community.site import refusals, views

urlpatterns = [
    path("", views.start, name="start"),
    path("", include("community.accounts.urls")),
    path("", include("community.api.urls")),
    path("", include("community.automation.urls")),
    path("", include("community.backtests.urls")),
    path("", include("community.billing.urls")),
    path("", include("community.dashboards.urls")),
    path("", include("community.bulk_members.urls")),
    path("", include("community.jobs.urls")),
    path("", include("community.measured.urls")),
    path("", include("community.members.urls")),
    path("", include("community.payments.urls")),
    path("", include("community.planning.urls")),
    path("", include("community.scenarios.urls")),
    path("", include("community.studies.urls")),
    path("", include("community.uploads.urls")),
    path("admin/", admin.site.urls),
]
handler400 = refusals.bad_request
handler500 = views.server_error
