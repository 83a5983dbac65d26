from django.urls import path

from community.forecasts import views

urlpatterns = [path("communities/<int:community_id>/forecasts/", views.forecasts, name="forecasts")]
