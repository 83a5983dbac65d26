"""A statement as one page, which says nothing of any neighbour."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from community.billing.files.addressee import LEFT, WIDTH, draw_addressee, draw_facts
from community.billing.files.bill import Bill, Heading
from community.billing.files.paper import (
    GREEN,
    GREEN_TINT,
    GREY_TINT,
    INK,
    MUTED,
    RED,
    RULE,
    Paper,
    new_paper,
)
from community.billing.files.pdf_chart import draw_chart
from community.billing.files.wording import (
    COMMUNITY_LINES,
    OWN_PEAK,
    SHARED_PEAK,
    SUPPLIER_LINES,
    StatementLine,
    long_date,
    period_title,
)
from microgrids.languages import language_named
from solver.arrays import Floats
from solver.billing.rules import RULES
from solver.messages import Message, verbatim

_BOTTOM, _ROW, _CELL = 282, 5.8, 26
_TALLEST_CHART, _LOWEST_CHART = 85, 30


def statements_pdf(heading: Heading, bills: Sequence[Bill], daily: Mapping[str, Floats]) -> bytes:
    """Draw a page for each bill. `daily` has, by account key, a row per day and a column per `CHARTED`."""
    whose = f", {bills[0].account}" if len(bills) == 1 else ""
    title, date = (
        f"{heading.community}, {heading.period.title}{whose}",
        heading.issued_on or heading.period.last,
    )
    with new_paper(title, heading.community, date, language_named(bills[0].language).code) as paper:
        for bill in bills:
            _Page(paper, heading, bill).draw(daily.get(bill.account.key))
        return bytes(paper.output())


class _Page:
    def __init__(self, paper: Paper, heading: Heading, bill: Bill) -> None:
        self.paper, self.heading, self.bill = paper, heading, bill
        self.language = language_named(bill.language)
        self.say = self.language.say
        # What the first release issued keeps the words that it had.
        self.has_first_wording = not bill.language
        self.y = 0.0

    def draw(self, daily: Floats | None) -> None:
        self.paper.add_page()
        self._letterhead()
        lower_edges = (
            draw_addressee(
                self.paper,
                33,
                self.bill.account.member or self.bill.account.microgrid,
                self.bill.account.address,
            ),
            draw_facts(self.paper, 33.6, self._facts()),
        )
        self._answers(max(62, *lower_edges) + 3)
        self._community_table()
        self._supplier_table()
        if self.bill.standing.kept_to_plan is not None:
            self._plans()
        notes = self._notes()
        top = _BOTTOM - sum(self.paper.height_of(note, width=WIDTH, size=8) for note in notes)
        if daily is not None and (room := top - self.y - 5) >= _LOWEST_CHART:
            self._chart(daily, min(room, _TALLEST_CHART))
        for note in notes:
            top = self.paper.block(LEFT, top, note, width=WIDTH, size=8, colour=MUTED)

    def _letterhead(self) -> None:
        paper, colour = self.paper, INK if self.bill.number else RED
        paper.block(LEFT, 16, self.heading.community, width=110, height=10, size=16, bold=True, colour=GREEN)
        paper.put(LEFT + 115, 16, self._title(), width=55, size=16, bold=True, colour=colour, align="R")
        paper.rule(LEFT, 27, WIDTH, GREEN, 0.5)

    def _title(self) -> str:
        number = str(self.bill.number or "")
        if self.heading.is_correction:
            return self.say("Correction {number}", number=number) if number else self.say("Draft correction")
        return self.say("Statement {number}", number=number) if number else self.say("Draft statement")

    def _facts(self) -> dict[str, str]:
        say, heading, bill = self.say, self.heading, self.bill
        hours, issued_on = float(bill.standing.estimated_hours), heading.issued_on
        return {
            say("Period"): period_title(self.language, bill.account.period),
            "Microgrid" if self.has_first_wording else say("Supply point"): bill.account.microgrid,
            say("Sharing rule"): say(RULES[heading.rule].label),
            say("Issued"): long_date(self.language, issued_on)
            if issued_on
            else say("Not yet: don't pay this"),
            say("Readings"): say("{hours:g} h estimated*", hours=hours) if hours else "",
            say("Corrects"): say("Statement {number}", number=str(bill.corrects)) if bill.corrects else "",
        }

    def _answers(self, y: float) -> None:
        say, payable, standing = self.say, self.bill.payable, self.bill.standing
        who = say("You pay the community") if payable > 0 else say("The community pays you")
        if self.heading.is_correction:
            beside = say("On top of what was billed before")
        elif self.heading.is_invoiced:
            beside = say("With fees and VAT, as invoiced separately")
        else:
            beside = say("Your supplier's bill is separate")
        self._answer(LEFT, y, who if payable else say("Nothing is due"), payable, beside, GREEN_TINT, GREEN)
        saving = standing.net_saving
        saved = say("Your saving in this period") if saving >= 0 else say("Your extra cost in this period")
        compared = say(
            "{total} in all, against {alone} alone",
            total=self._amount(standing.cost),
            alone=self._amount(standing.alone),
        )
        self._answer(LEFT + 87, y, saved, saving, compared, GREY_TINT, INK)
        self.y = y + 33

    def _answer(
        self, x: float, y: float, label: str, amount: Decimal, beside: str, tint: str, colour: str
    ) -> None:
        self.paper.box(x, y, 83, 27, tint, 2)
        self.paper.put(x + 5, y + 3.2, label, width=73, bold=True, colour=colour)
        money = f"{self._amount(abs(amount))} {self.heading.currency}"
        self.paper.put(x + 5, y + 8.6, money, width=73, size=20, bold=True, colour=colour)
        self.paper.put(x + 5, y + 19.6, beside, width=73, size=8.5, colour=MUTED)

    def _community_table(self) -> None:
        standing, before = self.bill.standing, self.bill.before
        compensates = standing.shift_kwh or standing.compensation or before.compensation
        lines = [line for line in COMMUNITY_LINES if line.energy or compensates] + self._if_any(SHARED_PEAK)
        if self.heading.is_invoiced:
            total = Message("line.net_due", "Together, before fees and VAT")
        elif self.heading.is_correction:
            # Its three columns may differ in sign, so the label can't say who pays.
            total = Message("line.balance", "Balance with the community")
        elif standing.due < 0:
            total = Message("line.due_to_you", "Due to you")
        else:
            total = Message("line.due", "Due to the community")
        self._table(self.say("With the community"), lines, StatementLine(total, "due"))

    def _supplier_table(self) -> None:
        if self.has_first_wording:
            title, total = "With your supplier, who bills this itself", verbatim("Supplier's bill")
        else:
            title = self.say("Estimate of what your supplier bills")
            total = Message("line.supplier", "Supplier's bill, estimated")
        self._table(title, [*SUPPLIER_LINES, *self._if_any(OWN_PEAK)], StatementLine(total, "grid"))

    def _if_any(self, line: StatementLine) -> list[StatementLine]:
        return (
            [line]
            if getattr(self.bill.standing, line.amount) or getattr(self.bill.before, line.amount)
            else []
        )

    def _table(self, title: str, lines: Sequence[StatementLine], total: StatementLine) -> None:
        say, currency = self.say, self.heading.currency
        heads = ["kWh", say("Mean {currency}/kWh", currency=currency), currency]
        if self.heading.is_correction:
            heads = [
                say("Change, {unit}", unit="kWh"),
                say("Before, {unit}", unit=currency),
                say("Now, {unit}", unit=currency),
                say("Change, {unit}", unit=currency),
            ]
        label_width = WIDTH - _CELL * len(heads)
        self.paper.put(LEFT, self.y, title, width=label_width, size=10, bold=True)
        self._cells(heads, self.y + 0.7, size=8, colour=MUTED)
        self.y += _ROW + 0.4
        for line in (*lines, total):
            is_total = line is total
            self.paper.rule(LEFT, self.y, WIDTH, INK if line in (lines[0], total) else RULE)
            self.paper.put(LEFT, self.y + 0.6, say(line.label), width=label_width, bold=is_total)
            self._cells(self._figures(line), self.y + 0.6, bold=is_total)
            self.y += _ROW
        self.y += 6

    def _cells(
        self, cells: Sequence[str], y: float, size: float = 9.5, bold: bool = False, colour: str = INK
    ) -> None:
        for at, cell in enumerate(cells, -len(cells)):
            x = LEFT + WIDTH + at * _CELL
            self.paper.put(x + 1, y, cell, width=_CELL - 1, size=size, bold=bold, colour=colour, align="R")

    def _figures(self, line: StatementLine) -> list[str]:
        bill = self.bill
        amount = getattr(bill.figures, line.amount)
        energy_kwh = getattr(bill.figures, line.energy) if line.energy else None
        energy = "" if energy_kwh is None else self.language.number(energy_kwh, 2)
        if self.heading.is_correction:
            stages = (bill.before, bill.standing, bill.figures)
            return [energy, *(self._amount(getattr(stage, line.amount)) for stage in stages)]
        # Below a kWh, the rounding of the amount would make up most of the price.
        if not energy_kwh or energy_kwh < 1:
            return [energy, "", self._amount(amount)]
        price = amount / energy_kwh * (-1 if line.amount.endswith("_sales") else 1)
        return [energy, self.language.number(price, self.heading.digits + 1), self._amount(amount)]

    def _plans(self) -> None:
        language, standing = self.language, self.bill.standing
        sentences = [
            self.say(
                "Your meter kept {share} to the published plans, and was {energy} kWh off them in all.",
                share=language.percent(float(standing.kept_to_plan or 0), 0),
                energy=language.number(standing.deviation_kwh),
            )
        ]
        if standing.shift_kwh:
            sentences.append(
                self.say(
                    "It shows {share} of the {energy} kWh that you were to shift. Compensation is earned as "
                    "far as that is delivered.",
                    share=language.percent(float(standing.shift_delivered or 0), 0),
                    energy=language.number(standing.shift_kwh),
                )
            )
        self.y -= 2
        for sentence in sentences:
            self.y = self.paper.block(LEFT, self.y, sentence, width=WIDTH, size=9) + 0.1
        self.y += 4

    def _chart(self, daily: Floats, height: float) -> None:
        period = self.bill.account.period
        start = (period.first - self.heading.period.first).days
        title = self.say("Your energy day by day, in kWh")
        self.paper.put(LEFT, self.y, title, width=WIDTH, size=10, bold=True)
        own_days = daily[start : start + len(period)]
        draw_chart(self.paper, self.language, LEFT, self.y + 7, WIDTH, height - 7, period, own_days)

    def _notes(self) -> list[str]:
        say = self.say
        estimated = say(
            "* Your meter gave no reading for these hours, so they are estimated until one comes."
        )
        method = [
            say(RULES[self.heading.rule].summary),
            say(
                "“Alone” is the same readings at your own tariff, with no sharing. A negative amount is in "
                "your favour. Amounts add up over the meter's intervals, are rounded once, and can be "
                "checked in this statement's detail file."
            ),
        ]
        if self.heading.is_invoiced:
            method.append(say("The saving is after fees and VAT. This statement is not an invoice."))
        return [estimated, " ".join(method)] if self.bill.standing.estimated_hours else [" ".join(method)]

    def _amount(self, amount: Decimal) -> str:
        return self.language.number(amount, self.heading.digits)
