from django.urls import path

from community.bulk_members import views

urlpatterns = [
    path("communities/<int:community_id>/add-members/", views.add_members, name="add_members"),
    path(
        "communities/<int:community_id>/add-members/members.<str:kind>",
        views.template,
        name="members_template",
    ),
]
