"""What a letter holds: its PDFs, and the email around them in the member's language."""

import io
from collections.abc import Iterable
from decimal import Decimal
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from pypdf import PdfWriter

from community.billing.documents import pdf_of
from community.billing.downloads import statement_download
from community.billing.files.wording import transfer_details
from community.billing.models import Document, Issuer, Statement
from community.billing.visibility import days_held
from community.payments.accounts import currency_of
from community.payments.letters.reminder_pdf import reminder_pdf, reminder_title
from community.payments.letters.reminders import documents_in, language_for, opening_of
from community.payments.models import Creditor, Letter, Reminder
from microgrids.languages import Translation, language_named
from solver.billing.invoices import INVOICE
from solver.messages import listed

Attachment = tuple[str, bytes]


def attachments_of(letter: Letter) -> list[Attachment]:
    if reminder := letter.reminder:
        return [(f"{reminder_title(reminder)} {reminder.date}.pdf", reminder_pdf(reminder))]
    return [(f"{one.number.replace('/', '-')}.pdf", pdf_of(one)) for one in letter.documents]


def print_file(letters: Iterable[Letter]) -> bytes:
    """Join the letters' stored PDFs, each member's together."""
    writer, file = PdfWriter(), io.BytesIO()
    for letter in letters:
        for _, pdf in attachments_of(letter):
            writer.append(io.BytesIO(pdf))
    writer.write(file)
    return file.getvalue()


def email_of(letter: Letter, attachments: list[Attachment]) -> EmailMessage:
    issuer = letter.community.issuer
    if letter.reminder:
        language = language_for(letter.account)
        title, paragraphs = (
            reminder_title(letter.reminder),
            _about_reminder(letter.reminder, issuer, language),
        )
    else:
        documents = letter.documents
        language = language_named(documents[0].language)
        title = language.say(listed([_name_of(one, language) for one in documents]))
        paragraphs = _about_documents(documents, issuer, language)
    greeting = language.say("Hello {name},", name=letter.account.name)
    closing = "\n".join([language.say("Kind regards"), issuer.name])
    sender = " ".join(issuer.name.split())
    email = EmailMessage(
        " ".join(f"{sender}: {title}".split()),
        "\n\n".join([greeting, *paragraphs, closing]) + "\n",
        formataddr((sender, parseaddr(settings.DEFAULT_FROM_EMAIL)[1])),
        [letter.account.email],
        reply_to=[issuer.email] if issuer.email else None,
    )
    for name, pdf in [
        *attachments,
        *([_statement_of(letter.statement, language)] if letter.statement else []),
    ]:
        email.attach(name, pdf, "application/pdf")
    return email


def _statement_of(statement: Statement, language: Translation) -> Attachment:
    """Draw the statement that the documents refer to. A member with no login has no other way to it."""
    file = statement_download(statement, "statement.pdf", days_held(statement))
    return f"{language.say('Statement {number}', number=str(statement.number))}.pdf", b"".join(file)


def _name_of(document: Document, language: Translation) -> str:
    if document.kind == INVOICE:
        return language.say("Invoice {number}", number=document.number)
    return language.say("Credit note {number}", number=document.number)


def _about_documents(documents: list[Document], issuer: Issuer, language: Translation) -> list[str]:
    say, main = language.say, max(documents, key=lambda one: one.owed_units)
    period = language.period(main.statement.first_day, main.statement.last_day)
    paragraphs = [
        say(
            "Your document for {period} is attached.",
            "Your documents for {period} are attached.",
            period=period,
            count=len(documents),
        )
    ]
    balance = sum((one.owed for one in documents), Decimal(0))
    amount = language.money(abs(balance), main.currency)
    if balance < 0:
        return [*paragraphs, say("We will pay you {amount}.", amount=amount)]
    if balance == 0:
        return [*paragraphs, say("There is nothing to pay.")]
    if not main.mandate:
        ask = say("Please pay {amount} by {date}.", amount=amount, date=main.due_on)
        return [*paragraphs, ask, _transfer_details(issuer, main, language)]
    debit = say(
        "We will debit {amount} from your account from {date}, under mandate {mandate}.",
        amount=amount,
        date=main.due_on,
        mandate=main.mandate,
    )
    if creditor := Creditor.objects.filter(community=main.community_id).first():
        debit += " " + say("Our creditor identifier is {identifier}.", identifier=creditor.identifier)
    return [*paragraphs, debit]


def _about_reminder(reminder: Reminder, issuer: Issuer, language: Translation) -> list[str]:
    say, documents, currency = language.say, documents_in(reminder), currency_of(issuer.community)
    lines = [
        say(
            "{number}, due on {date}: {amount}",
            number=document.number,
            date=document.due_on,
            amount=language.money(currency.amount(units), currency.code),
        )
        for document, units in documents.items()
    ]
    total = language.money(currency.amount(reminder.units), currency.code)
    return [
        opening_of(reminder, language),
        "\n".join(lines),
        say("Please pay {amount} by {date}.", amount=total, date=reminder.pay_by),
        _transfer_details(issuer, next(iter(documents)), language),
        say("If you have paid in the last few days, please ignore this reminder."),
    ]


def _transfer_details(issuer: Issuer, document: Document, language: Translation) -> str:
    details = transfer_details(language, issuer.name, issuer.iban, issuer.bic, document.reference)
    return "\n".join(f"{label}: {value}" for label, value in details.items())
