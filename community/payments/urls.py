from django.urls import include, path

from community.payments.views import accounts, bank, journal, letters, sepa

_of_community = [
    path("", accounts.open_items, name="open_items"),
    path("open-items.csv", accounts.open_items_file, name="open_items_file"),
    path("reminders/", letters.reminders, name="reminders"),
    path("letters/", letters.letters, name="letters"),
    path("letters/move/", letters.move_letters, name="move_letters"),
    path("letters/to-print.pdf", letters.letters_to_print, name="letters_to_print"),
    path("sepa/", sepa.sepa_files, name="sepa_files"),
    path("sepa/<str:kind>/", sepa.new_sepa_file, name="new_sepa_file"),
    path("bank/", bank.bank_statements, name="bank_statements"),
    path("bank/answers/", bank.answer_bank_lines, name="answer_bank_lines"),
    path("details/", accounts.bank_details, name="bank_details"),
    path("details/bank-details.csv", accounts.bank_details_file, name="bank_details_file"),
    path("journal/", journal.journal, name="journal"),
]
_of_rows = [
    path("members/<int:member_id>/", accounts.member_account, name="member_account"),
    path("microgrids/<int:microgrid_id>/", accounts.holder_account, name="holder_account"),
    path("<int:payment_id>/reverse/", accounts.reverse_payment, name="reverse_payment"),
    path("reminders/<int:reminder_id>/reminder.pdf", letters.reminder_file, name="reminder_pdf"),
    path("sepa/<int:sepa_file_id>/", sepa.sepa_file, name="sepa_file"),
    path("sepa/<int:sepa_file_id>/file.xml", sepa.sepa_xml, name="sepa_xml"),
    path("sepa/<int:sepa_file_id>/withdraw/", sepa.withdraw_sepa_file, name="withdraw_sepa_file"),
    path("sepa/<int:sepa_file_id>/orders/<int:order_id>/drop/", sepa.drop_order, name="drop_order"),
    path("bank/<int:bank_statement_id>/", bank.bank_statement, name="bank_statement"),
]
urlpatterns = [
    path("communities/<int:community_id>/payments/", include(_of_community)),
    path("payments/", include(_of_rows)),
]
