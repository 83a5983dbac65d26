"""An invoice or a credit note, with what Article 226 of the EU's VAT Directive asks for."""

import io
from collections.abc import Sequence
from decimal import Decimal

from PIL import Image
from stdnum import iban, iso11649

from community.billing.files import wording
from community.billing.files.addressee import LEFT, WIDTH, draw_addressee, draw_facts
from community.billing.files.paper import GREEN, GREEN_TINT, INK, MUTED, RED, RULE, Paper, new_paper
from community.billing.files.payment_code import payment_code
from community.billing.files.sheet import SetOff, Sheet
from microgrids.languages import language_named
from solver.billing.invoices import COMPENSATION, CREDIT_NOTE, ENERGY, INVOICE, InvoiceLine

_TOP, _BOTTOM, _ROW = 20, 268, 6.2
_LOGO_WIDTH, _LOGO_HEIGHT, _CODE_SIZE = 55, 20, 34
# The widths of the columns: what a line is for, its quantity, its price, its VAT rate and its amount.
_COLUMNS = (76, 28, 24, 16, 26)


def invoice_pdf(sheet: Sheet) -> bytes:
    heading, code = sheet.heading, language_named(sheet.language).code
    with new_paper("", sheet.issuer.name, heading.issued_on or heading.period.last, code) as paper:
        _Document(paper, sheet).draw()
        return bytes(paper.output())


class _Document:
    def __init__(self, paper: Paper, sheet: Sheet) -> None:
        self.paper, self.sheet, self.invoice = paper, sheet, sheet.invoice
        self.language = language_named(sheet.language)
        self.say = self.language.say
        self.y = 0.0

    def draw(self) -> None:
        self.paper.set_title(self._title())
        self._new_page()
        self._letterhead()
        lower_edges = (
            draw_addressee(self.paper, 52, self.sheet.account),
            draw_facts(self.paper, 52, self._facts()),
        )
        self._heading(max(82, *lower_edges) + 8)
        self._lines()
        self._totals()
        self._payment()
        for note in self._notes():
            self._make_room(self.paper.height_of(note, width=WIDTH, size=8.5))
            self.y = self.paper.block(LEFT, self.y, note, width=WIDTH, size=8.5, colour=MUTED) + 1.5

    def _new_page(self) -> None:
        paper, issuer = self.paper, self.sheet.issuer
        paper.add_page()
        paper.rule(LEFT, _BOTTOM + 4, WIDTH)
        facts = [
            issuer.name,
            ", ".join(wording.address_lines(issuer.address)),
            issuer.email,
            issuer.vat_id and self.say("VAT number {number}", number=issuer.vat_id),
            issuer.registration,
        ]
        paper.block(
            LEFT, _BOTTOM + 6, " · ".join(filter(None, facts)), width=WIDTH, height=13, size=8, colour=MUTED
        )
        self.y = _TOP
        if paper.page > 1:
            page = self.say("{title}, page {page}", title=self._title(), page=paper.page)
            self.y = paper.block(LEFT, _TOP, page, width=WIDTH, colour=MUTED) + 4

    def _make_room(self, height: float) -> bool:
        """Turn the page if so much doesn't fit, and tell whether that happened."""
        if is_full := self.y + height > _BOTTOM:
            self._new_page()
        return is_full

    def _letterhead(self) -> None:
        paper, issuer = self.paper, self.sheet.issuer
        width = WIDTH - (_LOGO_WIDTH + 5 if issuer.logo else 0)
        y = paper.block(LEFT, 16, issuer.name, width=width, height=12, size=16, bold=True, colour=GREEN)
        address = " · ".join(wording.address_lines(issuer.address))
        paper.block(LEFT, y + 0.5, address, width=width, height=10, size=9, colour=MUTED)
        if issuer.logo:
            across, down = Image.open(io.BytesIO(issuer.logo)).size
            logo_width = min(_LOGO_WIDTH, _LOGO_HEIGHT * across / down)
            paper.image(io.BytesIO(issuer.logo), LEFT + WIDTH - logo_width, 16, logo_width)
        paper.rule(LEFT, 40, WIDTH, GREEN, 0.5)

    def _facts(self) -> dict[str, str]:
        say, sheet, account = self.say, self.sheet, self.sheet.account
        dates = [
            wording.long_date(self.language, date) if date else "" for date in (sheet.issued_on, sheet.due_on)
        ]
        return {
            say("Issued"): dates[0] or say("Not yet: don't pay this"),
            say("Due"): dates[1],
            say("Supplied"): self.language.period(account.period.first, account.period.last),
            say("Supply point"): account.microgrid,
            say("Member number"): account.number,
            say("Your VAT number"): account.vat_id,
            say("Corrects"): sheet.corrects,
        }

    def _title(self) -> str:
        number = self.sheet.number
        if self.invoice.kind == INVOICE:
            return self.say("Invoice {number}", number=number) if number else self.say("Draft invoice")
        return self.say("Credit note {number}", number=number) if number else self.say("Draft credit note")

    def _heading(self, y: float) -> None:
        sheet = self.sheet
        self.paper.put(
            LEFT, y, self._title(), width=WIDTH, size=16, bold=True, colour=INK if sheet.number else RED
        )
        sentences = []
        if self.invoice.kind == CREDIT_NOTE:
            sentences.append(self.say("Self-billing: you are the supplier, and we are the customer."))
        if sheet.heading.is_correction:
            sentences.append(
                self.say("This is a correction. Its amounts are the difference to what was billed before.")
            )
        self.y = y + 9
        for sentence in sentences:
            self.y = self.paper.block(LEFT, self.y, sentence, width=WIDTH)
        self.y += 4

    def _lines(self) -> None:
        self._table_head()
        for line in self.invoice.lines:
            label = self._label(line)
            height = self.paper.height_of(label, width=_COLUMNS[0] - 2) + _ROW - 4.75
            if self._make_room(height):
                self._table_head()
            self.paper.block(LEFT, self.y + 0.7, label, width=_COLUMNS[0] - 2)
            rate = self.language.percent(line.vat_rate)
            self._cells([self._quantity(line), self._price(line.unit_price), rate, self._amount(line.net)])
            self.y += height
            self.paper.rule(LEFT, self.y, WIDTH, RULE)

    def _table_head(self) -> None:
        say, currency = self.say, self.sheet.heading.currency
        heads = [
            say("Quantity"),
            say("Price, {unit}", unit=currency),
            say("VAT"),
            say("Net, {unit}", unit=currency),
        ]
        self._cells(heads, size=8, colour=MUTED)
        self.y += _ROW - 0.6
        self.paper.rule(LEFT, self.y, WIDTH, INK)

    def _cells(self, cells: Sequence[str], size: float = 9.5, colour: str = INK) -> None:
        x = LEFT + _COLUMNS[0]
        for cell, width in zip(cells, _COLUMNS[1:], strict=True):
            self.paper.put(x + 1, self.y + 0.7, cell, width=width - 1, size=size, colour=colour, align="R")
            x += width

    def _label(self, line: InvoiceLine) -> str:
        if line.subject == COMPENSATION:
            return self.say(wording.COMPENSATION)
        if line.subject != ENERGY:
            return line.name
        if line.kind == INVOICE:
            return self.say("Electricity from the community")
        return self.say("Electricity supplied to the community")

    def _quantity(self, line: InvoiceLine) -> str:
        count = line.quantity
        if line.unit == "kWh":
            return f"{self.language.number(count, 3)} kWh"
        number = self._shortest(count, 0)
        if line.unit == "month":
            return self.say("{number} month", "{number} months", number=number, count=abs(count))
        if line.unit == "year":
            return self.say("{number} year", "{number} years", number=number, count=abs(count))
        return number if count else ""

    def _price(self, price: Decimal | None) -> str:
        return "" if price is None else self._shortest(price, self.invoice.digits)

    def _shortest(self, number: Decimal, least_decimals: int) -> str:
        return self.language.number(
            number, max(len(f"{number:f}".partition(".")[2].rstrip("0")), least_decimals)
        )

    def _totals(self) -> None:
        say, invoice, totals = self.say, self.invoice, self.invoice.rate_totals
        self._make_room(_ROW * (len(totals) + 4))
        self._total(say("Net amount"), invoice.net)
        for total in totals:
            rate, net = self.language.percent(total.rate), self._amount(total.net)
            self._total(say("VAT at {rate} on {net}", rate=rate, net=net), total.vat)
        self._total(say("Total, {unit}", unit=self.sheet.heading.currency), invoice.gross, bold=True)
        if other := self.sheet.set_off:
            self._total(self._set_off_words(other), invoice.sign * other.owed)
            self._total(say("Balance"), invoice.sign * self.sheet.balance, bold=True)
        self.y += 7

    def _set_off_words(self, other: SetOff) -> str:
        if other.kind == INVOICE:
            return self.say("Set off against invoice {number}", number=other.number).strip()
        return self.say("Set off against credit note {number}", number=other.number).strip()

    def _total(self, label: str, amount: Decimal, *, bold: bool = False) -> None:
        x, last = LEFT + _COLUMNS[0] - 16, _COLUMNS[-1]
        if bold:
            self.paper.rule(x, self.y, LEFT + WIDTH - x, INK)
        self.paper.put(x, self.y + 0.7, label, width=LEFT + WIDTH - last - x, bold=bold)
        self.paper.put(
            LEFT + WIDTH - last, self.y + 0.7, self._amount(amount), width=last, bold=bold, align="R"
        )
        self.y += _ROW

    def _payment(self) -> None:
        paper, sheet = self.paper, self.sheet
        is_transfer = sheet.balance > 0 and not sheet.mandate
        details = self._transfer_details() if is_transfer else {}
        code = payment_code(sheet) if is_transfer else None
        height = max(15 + 5 * len(details), _CODE_SIZE + 12 if code else 0) + (
            3 if details and not code else 0
        )
        self._make_room(height)
        paper.box(LEFT, self.y, WIDTH, height, GREEN_TINT, 2)
        width = WIDTH - 10 - (_CODE_SIZE + 5 if code else 0)
        sentence = self._payment_sentence()
        paper.block(LEFT + 5, self.y + 4.5, sentence, width=width, height=9, size=11, bold=True, colour=GREEN)
        for at, (label, value) in enumerate(details.items()):
            paper.put(LEFT + 5, self.y + 14.5 + 5 * at, label, width=30, colour=MUTED)
            paper.put(LEFT + 37, self.y + 14.5 + 5 * at, value, width=width - 32)
        if code:
            x = LEFT + WIDTH - 4 - _CODE_SIZE
            paper.image(code, x, self.y + 4, _CODE_SIZE, _CODE_SIZE)
            hint = self.say("Scan with your bank's app")
            paper.put(
                x - 2, self.y + 5 + _CODE_SIZE, hint, width=_CODE_SIZE + 4, size=7, colour=MUTED, align="C"
            )
        self.y += height + 6

    def _transfer_details(self) -> dict[str, str]:
        say, issuer = self.say, self.sheet.issuer
        details = {
            say("Account holder"): issuer.iban and issuer.name,
            "IBAN": iban.format(issuer.iban),
            "BIC": issuer.bic,
            say("Reference"): iso11649.format(self.sheet.payment_reference),
        }
        return {label: value for label, value in details.items() if value}

    def _payment_sentence(self) -> str:
        say, sheet = self.say, self.sheet
        amount = f"{self._amount(abs(sheet.balance))}\N{NO-BREAK SPACE}{sheet.heading.currency}"
        if not sheet.balance:
            return say("Nothing is due")
        if sheet.balance < 0:
            return say("We will pay you {amount}.", amount=amount)
        if sheet.due_on is None:
            return say("You will be asked to pay {amount}.", amount=amount)
        date = wording.long_date(self.language, sheet.due_on)
        if sheet.mandate:
            return say(
                "We will debit {amount} from your account from {date}, under mandate {mandate}.",
                amount=amount,
                date=date,
                mandate=sheet.mandate,
            )
        return say("Please pay {amount} by {date}.", amount=amount, date=date)

    def _notes(self) -> list[str]:
        say, sheet, notes = self.say, self.sheet, []
        if any(not total.rate for total in self.invoice.rate_totals):
            notes.append(self._exemption())
        if sheet.estimated_hours:
            hours = float(sheet.estimated_hours)
            notes.append(
                say("The readings of {hours:g} h are estimated, and corrected when they come.", hours=hours)
            )
        notes.append(
            say("A price per kWh is the period's mean. Your supplier bills the rest of your electricity.")
        )
        if sheet.statement:
            notes[-1] += " " + say(
                "Statement {number} shows your energy day by day.", number=str(sheet.statement)
            )
        return notes

    def _exemption(self) -> str:
        issuer = self.sheet.issuer
        if self.invoice.kind == INVOICE:
            return issuer.exemption or self.say("No VAT is charged on the amounts at 0%.")
        return issuer.seller_exemption or self.say(
            "No VAT is shown on the amounts at 0%, since you charge none as a private or exempt seller."
        )

    def _amount(self, amount: Decimal) -> str:
        return self.language.number(amount, self.invoice.digits)
