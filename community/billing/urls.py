from django.urls import path

from community.billing import views

_ONE = "settlements/<int:settlement_id>/"
_STATEMENT = "statements/<int:statement_id>/"

urlpatterns = [
    path("communities/<int:community_id>/settlements/", views.settlements, name="settlements"),
    path("communities/<int:community_id>/settlements/new/", views.new_settlement, name="new_settlement"),
    path(_ONE, views.settlement_page, name="settlement"),
    path(f"{_ONE}rules/", views.rules_page, name="settlement_rules"),
    path(f"{_ONE}changes/", views.changes_part, name="settlement_changes"),
    path(f"{_ONE}rule/", views.choose_rule, name="choose_rule"),
    path(f"{_ONE}issue/", views.issue_settlement, name="issue_settlement"),
    path(f"{_ONE}discard/", views.discard_settlement, name="discard_settlement"),
    path(f"{_ONE}correct/", views.correct_settlement, name="correct_settlement"),
    path(f"{_ONE}files/<str:name>", views.settlement_file, name="settlement_file"),
    path(f"{_ONE}<int:position>/statement.pdf", views.bill_file, {"name": "statement.pdf"}, name="bill_pdf"),
    path(f"{_ONE}<int:position>/detail.csv", views.bill_file, {"name": "detail.csv"}, name="bill_detail"),
    path(f"{_STATEMENT}statement.pdf", views.statement_file, {"name": "statement.pdf"}, name="statement_pdf"),
    path(f"{_STATEMENT}detail.csv", views.statement_file, {"name": "detail.csv"}, name="statement_detail"),
]
