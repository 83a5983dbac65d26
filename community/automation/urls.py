from django.urls import path

from community.automation import views
from community.automation.fetching import views as feeds

urlpatterns = [
    path("communities/<int:community_id>/automation/", views.automation, name="automation"),
    path("communities/<int:community_id>/automation/feeds/add/", feeds.add_feed, name="add_feed"),
    path("communities/<int:community_id>/automation/feeds/new/", feeds.add_custom_feed, name="new_feed"),
    path("communities/<int:community_id>/automation/weather/", feeds.switch_weather, name="switch_weather"),
    path("communities/<int:community_id>/alerts/", views.alerts, name="alerts"),
    path("feeds/<int:feed_id>/", feeds.edit_feed, name="edit_feed"),
    path("feeds/<int:feed_id>/fetch/", feeds.fetch_feed, name="fetch_feed"),
    path("feeds/<int:feed_id>/delete/", feeds.delete_feed, name="delete_feed"),
]
