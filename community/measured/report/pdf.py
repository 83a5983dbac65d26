"""The yearly report as two pages: the year at a glance, and then month by month."""

from collections.abc import Sequence

import numpy as np

from community.billing.files.addressee import LEFT, WIDTH
from community.billing.files.paper import GREEN, GREEN_TINT, GREY_TINT, INK, MUTED, Paper, new_paper
from community.billing.files.pdf_chart import BARS, Bar, draw_bars
from community.charts import palette
from community.measured.report.figures import ENERGY_LINES, LINES, MONEY_LINES, Report, ReportLine
from microgrids.languages import Translation
from solver.messages import Message

_BARS = (
    Bar("own_kwh", Message("chart.own", "Own generation"), palette.SOLAR, 1),
    BARS[0]._replace(figure="received_kwh"),
    *(bar for bar in BARS if bar.figure.startswith("grid")),
)
_ROW, _FOOT = 5.4, 284


def report_pdf(report: Report, language: Translation) -> bytes:
    title = f"{report.community}, {report.title(language)}"
    with new_paper(title, report.community, max(report.days), language.code) as paper:
        pages = _Pages(paper, report, language)
        pages.at_a_glance()
        pages.by_month()
        return bytes(paper.output())


class _Pages:
    """`y` is where the next part goes."""

    def __init__(self, paper: Paper, report: Report, language: Translation) -> None:
        self.paper, self.report, self.language, self.say = paper, report, language, language.say
        self.y = 0.0

    def at_a_glance(self) -> None:
        report, language = self.report, self.language
        self._new_page()
        self._answers()
        self._heading(self.say("Energy by month (kWh)"))
        values = [[month[bar.figure] or 0 for bar in _BARS] for month in report.months.values()]
        labels = [language.date(month, "MMM") for month in report.months]
        draw_bars(self.paper, language, (LEFT, self.y, WIDTH, 72), _BARS, np.array(values), labels)
        self.y += 76
        years = {str(report.span): report.year}
        years |= {str(report.span.previous): report.before} if report.days_before else {}
        self._heading(self.say("The year in figures"))
        rows = [
            [report.head(line, language), *(report.written(line, year, language) for year in years.values())]
            for line in LINES
        ]
        self._table(["", *years], rows, cell=30)
        for note in report.notes():
            self.y = self.paper.block(LEFT, self.y, self.say(note), width=WIDTH, size=8, colour=MUTED)

    def by_month(self) -> None:
        report = self.report
        self._new_page()
        self._months(self.say("Energy"), ENERGY_LINES, 21.5)
        self._months(self.say("Money"), MONEY_LINES, 45)
        if report.account:
            self._heading(self.say("The community's account, as invoiced"))
            rows = [
                [self.say(label), self.language.money(amount, report.currency)]
                for label, amount in report.account.items()
            ]
            self._table((), rows, cell=40, has_total=True)

    def _new_page(self) -> None:
        paper, title = self.paper, self.report.title(self.language)
        paper.add_page()
        paper.block(LEFT, 16, self.report.community, width=105, height=10, size=16, bold=True, colour=GREEN)
        paper.put(LEFT + 110, 16, title, width=60, size=16, bold=True, align="R")
        paper.rule(LEFT, 27, WIDTH, GREEN, 0.5)
        page = self.say("{title}, page {page}", title=title, page=paper.page)
        paper.put(LEFT, _FOOT, page, width=WIDTH, size=8, colour=MUTED, align="R")
        self.y = 33

    def _answers(self) -> None:
        report, language, say = self.report, self.language, self.say
        saved, sufficiency = report.year["saved"], report.year["self_sufficiency"]
        answers = [
            (
                say("Saved together"),
                "–" if saved is None else language.money(saved, report.currency),
                say("{gaining} of {all} supply points gained", gaining=report.gaining, all=report.microgrids),
            ),
            (
                say("Energy shared"),
                f"{language.number(report.year['received_kwh'] or 0, 0)} kWh",
                say("of {energy_kwh:,.0f} kWh generated", energy_kwh=report.year["generation_kwh"]),
            ),
            (
                say("Self-sufficiency"),
                "–" if sufficiency is None else language.percent(sufficiency, 0),
                say("of {energy_kwh:,.0f} kWh used", energy_kwh=report.year["use_kwh"]),
            ),
        ]
        for at, (label, figure, beside) in enumerate(answers):
            x, (tint, colour) = LEFT + 58 * at, (GREY_TINT, INK) if at else (GREEN_TINT, GREEN)
            self.paper.box(x, self.y, 54, 25, tint, 2)
            self.paper.put(x + 4, self.y + 3, label, width=46, bold=True, colour=colour)
            self.paper.put(x + 4, self.y + 8.4, figure, width=46, size=17, bold=True, colour=colour)
            self.paper.put(x + 4, self.y + 18, beside, width=46, size=8, colour=MUTED)
        self.y += 31

    def _heading(self, text: str) -> None:
        self.paper.put(LEFT, self.y, text, width=WIDTH, size=11, bold=True)
        self.y += 7

    def _months(self, title: str, lines: Sequence[ReportLine], cell: float) -> None:
        report, language = self.report, self.language
        periods = {language.date(month, "MMM"): figures for month, figures in report.months.items()}
        rows = [
            [name, *(report.written(line, figures, language) for line in lines)]
            for name, figures in (periods | {str(report.span): report.year}).items()
        ]
        self._heading(title)
        for at, line in enumerate(lines):
            label, x, width = self.say(line.label), LEFT + WIDTH - cell * (len(lines) - at) + 2, cell - 2
            y = self.y + 7 - min(self.paper.height_of(label, width=width, size=7.5), 7.5)
            self.paper.block(x, y, label, width=width, height=7.5, size=7.5, colour=MUTED, align="R")
        self.y += 7
        self._table(["", *map(report.unit, lines)], rows, cell=cell, has_total=True)

    def _table(
        self, heads: Sequence[str], rows: Sequence[Sequence[str]], *, cell: float, has_total: bool = False
    ) -> None:
        self._row(heads, cell, size=8, colour=MUTED)
        for at, row in enumerate(rows, 1):
            self.paper.rule(LEFT, self.y - 0.4, WIDTH)
            self._row(row, cell, bold=has_total and at == len(rows))
        self.y += 5

    def _row(
        self, texts: Sequence[str], cell: float, *, size: float = 9, bold: bool = False, colour: str = INK
    ) -> None:
        for at, text in enumerate(texts):
            right = LEFT + WIDTH - cell * (len(texts) - 1 - at)
            x = right - cell + 1 if at else LEFT
            align = "R" if at else "L"
            self.paper.put(x, self.y, text, width=right - x, size=size, bold=bold, colour=colour, align=align)
        self.y += _ROW * bool(texts)
