from django.urls import include, path

from community.dashboards.boards.endpoints import BOARDS
from community.dashboards.home import views as home
from community.dashboards.run_views import run_view

urlpatterns = [
    path("welcome/", home.first_steps, name="first_steps"),
    path("communities/<int:community_id>/", home.home, name="home"),
    path("communities/<int:community_id>/to-do/", home.to_do, name="to_do"),
    path("communities/<int:community_id>/readiness/", home.readiness, name="readiness"),
    path("communities/<int:community_id>/look-ahead/", home.turn_on_look_ahead, name="look_ahead"),
    path("communities/<int:community_id>/tomorrow/", home.tomorrows_plan, name="tomorrows_plan"),
    *(path(f"runs/<int:run_id>/{view}/", run_view, {"view": view}, name=f"run_{view}") for view in BOARDS),
    path("dash/", include("community.dashboards.boards.endpoints")),
]
