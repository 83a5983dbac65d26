"""The yearly report as a workbook: the year, its months, its days, and what they mean."""

import datetime as dt
import io
from collections.abc import Mapping

from community.files.xlsx import Columns, add_table, decimals_format, new_workbook
from community.measured.report.figures import LINES, SHARE, Figures, Report, ReportLine
from microgrids.currency import currency_digits
from microgrids.languages import Translation


def report_workbook(report: Report, language: Translation) -> bytes:
    file, say = io.BytesIO(), language.say
    title = f"{report.community}, {report.title(language)}"
    book = new_workbook(file, title, max(report.days))
    figures = {line.name: (report.head(line, language), _number_format(report, line)) for line in LINES}

    def add_periods(name: str, date_format: str, periods: Mapping[dt.date, Figures]) -> None:
        rows = ({"period": date, **own} for date, own in periods.items())
        add_table(book, name, {"period": (name, date_format)} | figures, rows, fixed=1)

    before = {report.span.previous.first: report.before} if report.days_before else {}
    add_periods(say("Year"), "yyyy", {report.span.first: report.year} | before)
    add_periods(say("Month"), "yyyy-mm", report.months)
    add_periods(say("Day"), "yyyy-mm-dd", report.days)
    if report.account:
        columns: Columns = {
            "item": (say("The community's account, as invoiced"), "General"),
            "amount": (report.currency, decimals_format(currency_digits(report.currency))),
        }
        items = ({"item": say(label), "amount": amount} for label, amount in report.account.items())
        add_table(book, say("Money"), columns, items, fixed=0).set_column(0, 0, 60)
    notes = book.add_worksheet(say("Notes"))
    notes.set_column(0, 0, 110, book.add_format({"text_wrap": True}))
    for row, text in enumerate([title, *map(say, report.notes())]):
        notes.write_string(row, 0, text)
    book.close()
    return file.getvalue()


def _number_format(report: Report, line: ReportLine) -> str:
    return "0%" if line.unit == SHARE else decimals_format(report.decimals(line))
