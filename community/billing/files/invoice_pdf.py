"""An invoice or a credit note, with what Article 226 of the EU's VAT Directive asks for."""

from collections.abc import Sequence
from decimal import Decimal

from community.billing.files import wording
from community.billing.files.addressee import LEFT, WIDTH
from community.billing.files.paper import INK, MUTED, RED, RULE, Paper, new_paper
from community.billing.files.payment_code import Transfer
from community.billing.files.sheet import SetOff, Sheet
from community.billing.files.stationery import Stationery
from microgrids.languages import language_named
from solver.billing.invoices import COMPENSATION, CREDIT_NOTE, ENERGY, INVOICE, PEAK, InvoiceLine

_ROW = 6.2
# The widths of the columns: what a line is for, its quantity, its price, its VAT rate and its amount.
_COLUMNS = (76, 28, 24, 16, 26)


def invoice_pdf(sheet: Sheet) -> bytes:
    heading, code = sheet.heading, language_named(sheet.language).code
    with new_paper("", sheet.issuer.name, heading.issued_on or heading.period.last, code) as paper:
        _Document(paper, sheet).draw()
        return bytes(paper.output())


class _Document(Stationery):
    def __init__(self, paper: Paper, sheet: Sheet) -> None:
        super().__init__(paper, sheet.issuer, language_named(sheet.language))
        self.sheet, self.invoice = sheet, sheet.invoice

    def draw(self) -> None:
        sheet, account = self.sheet, self.sheet.account
        name = account.member or account.microgrid
        self.begin(self._title(), name, account.address, self._facts(), INK if sheet.number else RED)
        self._opening()
        self._lines()
        self._totals()
        transfer = Transfer(sheet.balance, sheet.heading.currency, sheet.payment_reference)
        self.payment_box(
            self._payment_sentence(), transfer if sheet.balance > 0 and not sheet.mandate else None
        )
        for note in self._notes():
            self.note(note)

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

    def _opening(self) -> None:
        sheet, sentences = self.sheet, []
        if self.invoice.kind == CREDIT_NOTE:
            sentences.append(self.say("Self-billing: you are the supplier, and we are the customer."))
        if sheet.heading.is_correction:
            sentences.append(
                self.say("This is a correction. Its amounts are the difference to what was billed before.")
            )
        for sentence in sentences:
            self.y = self.paper.block(LEFT, self.y, sentence, width=WIDTH)
        self.y += 4

    def _lines(self) -> None:
        self._table_head()
        for line in self.invoice.lines:
            label = self._label(line)
            height = self.paper.height_of(label, width=_COLUMNS[0] - 2) + _ROW - 4.75
            if self.make_room(height):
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
        if line.subject == PEAK:
            return self.say(wording.SHARED_PEAK.label)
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
        self.make_room(_ROW * (len(totals) + 4))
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
