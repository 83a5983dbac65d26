from django.urls import path

from community.measured import views

urlpatterns = [
    path("communities/<int:community_id>/measured/", views.measured, name="measured"),
    path("communities/<int:community_id>/measured/latest/", views.latest_month, name="latest_measured"),
]
