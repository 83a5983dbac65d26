from django.urls import include, path
from django.views.generic import RedirectView

from community.dashboards.boards.endpoints import BOARDS
from community.dashboards.run_views import run_view

urlpatterns = [
    path("welcome/", RedirectView.as_view(pattern_name="import_scenario"), name="first_steps"),
    path("communities/<int:community_id>/", RedirectView.as_view(pattern_name="runs"), name="home"),
    *(path(f"runs/<int:run_id>/{view}/", run_view, {"view": view}, name=f"run_{view}") for view in BOARDS),
    path("dash/", include("community.dashboards.boards.endpoints")),
]
