from django.urls import path

from community.automation import views

urlpatterns = [
    path("communities/<int:community_id>/automation/", views.automation, name="automation"),
    path("communities/<int:community_id>/automation/feeds/new/", views.new_feed, name="new_feed"),
    path("communities/<int:community_id>/alerts/", views.alerts, name="alerts"),
    path("feeds/<int:feed_id>/", views.edit_feed, name="edit_feed"),
    path("feeds/<int:feed_id>/fetch/", views.fetch_feed, name="fetch_feed"),
    path("feeds/<int:feed_id>/delete/", views.delete_feed, name="delete_feed"),
]
