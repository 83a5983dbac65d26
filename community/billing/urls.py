from django.urls import path

from community.billing.views import files, invoices, settlements

_COMMUNITY = "communities/<int:community_id>/"
_ONE = "settlements/<int:settlement_id>/"
_BILL = f"{_ONE}<int:position>/"
_STATEMENT = "statements/<int:statement_id>/"

urlpatterns = [
    path(f"{_COMMUNITY}settlements/", settlements.settlements, name="settlements"),
    path(f"{_COMMUNITY}settlements/new/", settlements.new_settlement, name="new_settlement"),
    path(f"{_COMMUNITY}account/", invoices.account_page, name="community_account"),
    path(f"{_COMMUNITY}issuer/", invoices.issuer_page, name="issuer"),
    path(_ONE, settlements.settlement_page, name="settlement"),
    path(f"{_ONE}rules/", settlements.rules_page, name="settlement_rules"),
    path(f"{_ONE}changes/", settlements.changes_part, name="settlement_changes"),
    path(f"{_ONE}rule/", settlements.choose_rule, name="choose_rule"),
    path(f"{_ONE}issue/", settlements.issue_settlement, name="issue_settlement"),
    path(f"{_ONE}discard/", settlements.discard_settlement, name="discard_settlement"),
    path(f"{_ONE}correct/", settlements.correct_settlement, name="correct_settlement"),
    path(f"{_ONE}invoices/", invoices.invoices_page, name="settlement_invoices"),
    path(f"{_ONE}invoices/remove-line/", invoices.remove_manual_line, name="remove_manual_line"),
    path(f"{_ONE}files/<str:name>", files.settlement_file, name="settlement_file"),
    path(f"{_BILL}statement.pdf", files.bill_file, {"name": "statement.pdf"}, name="bill_pdf"),
    path(f"{_BILL}detail.csv", files.bill_file, {"name": "detail.csv"}, name="bill_detail"),
    path(f"{_BILL}<slug:kind>/document.pdf", files.bill_document, name="bill_document"),
    path(f"{_STATEMENT}statement.pdf", files.statement_file, {"name": "statement.pdf"}, name="statement_pdf"),
    path(f"{_STATEMENT}detail.csv", files.statement_file, {"name": "detail.csv"}, name="statement_detail"),
    path("documents/<int:document_id>/document.pdf", files.document_file, name="document_pdf"),
]
