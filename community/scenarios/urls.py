from django.urls import path

from community.scenarios import views

urlpatterns = [
    path("communities/import/", views.upload, name="import_scenario"),
    path("communities/<int:community_id>/scenario.zip", views.download, name="export_scenario"),
]
