"""A statement as one page, which says nothing of any neighbour."""

import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from community.billing.files.bill import Bill, Heading
from community.billing.files.paper import INK, MUTED, RULE, Paper
from community.billing.files.pdf_chart import draw_chart
from community.billing.files.wording import COMMUNITY_LINES, SUPPLIER_LINES, Line
from community.billing.period.terms import long_date
from community.site.figures import figure, percent
from solver.arrays import Floats
from solver.billing.rules import RULES

_LEFT, _WIDTH, _BOTTOM = 20, 170, 282
_GREEN, _GREEN_TINT, _GREY_TINT, _RED = "#2f6f22", "#ebf4e8", "#f2f4f7", "#b3261e"
_ROW, _CELL, _TALLEST_CHART = 5.8, 26, 85
_LETTERS_PER_NOTE = 128


def statements_pdf(heading: Heading, bills: Sequence[Bill], daily: Mapping[str, Floats]) -> bytes:
    """`daily` has, by account key, a row for each day of the period and a column for each of `CHARTED`."""
    whose = f", {bills[0].account}" if len(bills) == 1 else ""
    title = f"{heading.community}, {heading.period.title}{whose}"
    with tempfile.TemporaryDirectory(prefix="commonwatt-", ignore_cleanup_errors=True) as scratch:
        paper = Paper(title, heading.community, heading.issued_on or heading.period.last, Path(scratch))
        for bill in bills:
            _Page(paper, heading, bill).draw(daily.get(bill.account.key))
        return bytes(paper.output())


class _Page:
    def __init__(self, paper: Paper, heading: Heading, bill: Bill) -> None:
        self.paper, self.heading, self.bill = paper, heading, bill
        self.y = 0.0

    def draw(self, daily: Floats | None) -> None:
        self.paper.add_page()
        self._letterhead()
        self._addressee()
        self._answers()
        standing, before = self.bill.standing, self.bill.before
        lines = [
            line
            for line in COMMUNITY_LINES
            if line.energy or standing.shift_kwh or standing.compensation or before.compensation
        ]
        due = "Due to you" if self.bill.figures.due < 0 else "Due to the community"
        self._table("With the community", lines, Line(due, "due"))
        self._table(
            "With your supplier, who bills this itself", SUPPLIER_LINES, Line("Supplier's bill", "grid")
        )
        if standing.kept_to_plan is not None:
            self._plans()
        notes = [line for note in self._notes() for line in textwrap.wrap(note, _LETTERS_PER_NOTE)]
        top = _BOTTOM - 4 * len(notes)
        if daily is not None:
            self._chart(daily, min(top - self.y - 5, _TALLEST_CHART))
        for at, line in enumerate(notes):
            self.paper.put(_LEFT, top + 4 * at, line, width=_WIDTH, size=8, colour=MUTED)

    def _letterhead(self) -> None:
        paper, heading, number = self.paper, self.heading, self.bill.number
        kind = "Correction" if heading.is_correction else "Statement"
        title, colour = (f"{kind} {number}", INK) if number else (f"Draft {kind.lower()}", _RED)
        paper.put(_LEFT, 16, heading.community, width=110, size=16, bold=True, colour=_GREEN)
        paper.put(_LEFT + 115, 16, title, width=55, size=16, bold=True, colour=colour, align="R")
        paper.rule(_LEFT, 27, _WIDTH, _GREEN, 0.5)

    def _addressee(self) -> None:
        paper, heading, account = self.paper, self.heading, self.bill.account
        paper.put(_LEFT, 33, account.member or account.microgrid, width=85, size=12, bold=True)
        lines = [line.strip() for line in account.address.replace("\n", ",").split(",") if line.strip()]
        for at, line in enumerate([*lines[:3], ", ".join(lines[3:])]):
            paper.put(_LEFT, 39.5 + at * 4.8, line, width=85)
        facts = {
            "Period": account.period.title,
            "Microgrid": account.microgrid,
            "Sharing rule": RULES[heading.rule].label,
            "Issued": long_date(heading.issued_on) if heading.issued_on else "Not yet: don't pay this",
        }
        if hours := self.bill.standing.estimated_hours:
            facts["Readings"] = f"{float(hours):g} h estimated*"
        if self.bill.corrects:
            facts["Corrects"] = f"Statement {self.bill.corrects}"
        for at, (label, value) in enumerate(facts.items()):
            paper.put(_LEFT + 92, 33.6 + at * 4.6, label, width=24, colour=MUTED)
            paper.put(_LEFT + 116, 33.6 + at * 4.6, value, width=54, align="R")

    def _answers(self) -> None:
        due, standing = self.bill.figures.due, self.bill.standing
        who = "You pay the community" if due > 0 else "The community pays you" if due else "Nothing is due"
        beside = (
            "On top of what was billed before"
            if self.heading.is_correction
            else "Your supplier's bill is separate"
        )
        self._answer(_LEFT, who, due, beside, _GREEN_TINT, _GREEN)
        saved = "Your saving in this period" if standing.saving >= 0 else "Your extra cost in this period"
        compared = f"{self._amount(standing.total)} in all, against {self._amount(standing.alone)} alone"
        self._answer(_LEFT + 87, saved, standing.saving, compared, _GREY_TINT, INK)
        self.y = 98

    def _answer(self, x: float, label: str, amount: Decimal, beside: str, tint: str, colour: str) -> None:
        self.paper.box(x, 65, 83, 27, tint, 2)
        self.paper.put(x + 5, 68.2, label, width=73, bold=True, colour=colour)
        money = f"{self._amount(abs(amount))} {self.heading.currency}"
        self.paper.put(x + 5, 73.6, money, width=73, size=20, bold=True, colour=colour)
        self.paper.put(x + 5, 84.6, beside, width=73, size=8.5, colour=MUTED)

    def _table(self, title: str, lines: Sequence[Line], total: Line) -> None:
        currency = self.heading.currency
        heads = ["kWh", f"Mean {currency}/kWh", currency]
        if self.heading.is_correction:
            heads = ["Change, kWh", f"Before, {currency}", f"Now, {currency}", f"Change, {currency}"]
        self.paper.put(_LEFT, self.y, title, width=_WIDTH - _CELL * len(heads), size=10, bold=True)
        self._cells(heads, self.y + 0.7, size=8, colour=MUTED)
        self.y += _ROW + 0.4
        for line in (*lines, total):
            is_total = line is total
            self.paper.rule(_LEFT, self.y, _WIDTH, INK if line in (lines[0], total) else RULE)
            self.paper.put(_LEFT, self.y + 0.6, line.label, width=66, bold=is_total)
            self._cells(self._figures(line), self.y + 0.6, bold=is_total)
            self.y += _ROW
        self.y += 6

    def _cells(
        self, cells: Sequence[str], y: float, size: float = 9.5, bold: bool = False, colour: str = INK
    ) -> None:
        for at, cell in enumerate(cells, -len(cells)):
            x = _LEFT + _WIDTH + at * _CELL
            self.paper.put(x + 1, y, cell, width=_CELL - 1, size=size, bold=bold, colour=colour, align="R")

    def _figures(self, line: Line) -> list[str]:
        bill = self.bill
        amount = getattr(bill.figures, line.amount)
        energy_kwh = getattr(bill.figures, line.energy) if line.energy else None
        energy = "" if energy_kwh is None else figure(energy_kwh, 2)
        if self.heading.is_correction:
            stages = (bill.before, bill.standing, bill.figures)
            return [energy, *(self._amount(getattr(stage, line.amount)) for stage in stages)]
        # Below a kWh, the rounding of the amount would make up most of the price.
        if not energy_kwh or energy_kwh < 1:
            return [energy, "", self._amount(amount)]
        price = amount / energy_kwh * (-1 if line.amount.endswith("_sales") else 1)
        return [energy, figure(price, self.heading.digits + 1), self._amount(amount)]

    def _plans(self) -> None:
        standing = self.bill.standing
        sentences = [
            f"Your meter kept {_percent(standing.kept_to_plan)} to the published plans, and was "
            f"{figure(standing.deviation_kwh)} kWh off them in all."
        ]
        if standing.shift_kwh:
            sentences.append(
                f"It shows {_percent(standing.shift_delivered)} of the {figure(standing.shift_kwh)} kWh that "
                "you were to shift. Compensation is earned as far as that is delivered."
            )
        self.y -= 2
        for sentence in sentences:
            self.paper.put(_LEFT, self.y, sentence, width=_WIDTH, size=9)
            self.y += 4.6
        self.y += 4

    def _chart(self, daily: Floats, height: float) -> None:
        period = self.bill.account.period
        start = (period.first - self.heading.period.first).days
        self.paper.put(_LEFT, self.y, "Your energy day by day, in kWh", width=_WIDTH, size=10, bold=True)
        draw_chart(
            self.paper, _LEFT, self.y + 7, _WIDTH, height - 7, period, daily[start : start + len(period)]
        )

    def _notes(self) -> list[str]:
        estimated = "* Your meter gave no reading for these hours, so they are estimated until one comes."
        method = (
            f"{RULES[self.heading.rule].summary} “Alone” is the same readings at your own tariff, with no "
            "sharing. A negative amount is in your favour. Amounts add up over the meter's intervals, are "
            "rounded once, and can be checked in this statement's detail file."
        )
        return [estimated, method] if self.bill.standing.estimated_hours else [method]

    def _amount(self, amount: Decimal) -> str:
        return figure(amount, self.heading.digits)


def _percent(share: Decimal | None) -> str:
    return percent(float(share or 0), 0)
