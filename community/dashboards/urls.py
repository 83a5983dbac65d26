from django.urls import path
from django.views.generic import RedirectView

urlpatterns = [
    path("welcome/", RedirectView.as_view(pattern_name="import_scenario"), name="first_steps"),
    path("communities/<int:community_id>/", RedirectView.as_view(pattern_name="runs"), name="home"),
    path("runs/<int:run_id>/overview/", RedirectView.as_view(pattern_name="run_files"), name="run_overview"),
]
