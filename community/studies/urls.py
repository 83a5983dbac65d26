from django.urls import path

from community.studies import views
from community.studies.models import MethodStudy, Purchase, WhatIf
from community.studies.purchases import views as purchases

urlpatterns = [
    path("runs/<int:run_id>/compare/", views.compare, name="run_compare"),
    path("communities/<int:community_id>/what-ifs/", views.what_ifs, name="what_ifs"),
    path("what-ifs/<int:study_id>/", views.what_if, name="what_if"),
    path("what-ifs/<int:study_id>/differences.csv", views.what_if_costs, name="what_if_costs"),
    path("what-ifs/<int:study_id>/changes/", views.what_if_changes, name="what_if_changes"),
    path(
        "what-ifs/<int:study_id>/delete/",
        views.delete_study,
        {"model": WhatIf, "back": "what_ifs"},
        name="delete_what_if",
    ),
    path("variants/<int:variant_id>/delete/", views.delete_variant, name="delete_variant"),
    path("communities/<int:community_id>/purchases/", purchases.purchases, name="purchases"),
    path("purchases/<int:study_id>/", purchases.purchase, name="purchase"),
    path("purchases/<int:study_id>/sizes.csv", purchases.purchase_sizes, name="purchase_sizes"),
    path(
        "purchases/<int:study_id>/delete/",
        views.delete_study,
        {"model": Purchase, "back": "purchases"},
        name="delete_purchase",
    ),
    path("communities/<int:community_id>/method-studies/", views.method_studies, name="method_studies"),
    path("method-studies/<int:study_id>/", views.method_study, name="method_study"),
    path(
        "method-studies/<int:study_id>/delete/",
        views.delete_study,
        {"model": MethodStudy, "back": "method_studies"},
        name="delete_method_study",
    ),
]
