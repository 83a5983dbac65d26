"""`statements.xlsx`: every account's figures, each day's, and what they mean."""

import io
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from xlsxwriter.utility import xl_range

from community.billing.files.bill import Bill, Heading
from community.billing.files.statements import ENERGIES, statement_rows
from community.billing.files.wording import COMMUNITY_LINES, OWN_PEAK, SHARED_PEAK, SUPPLIER_LINES
from community.files.xlsx import Columns, add_table, decimals_format, new_workbook
from solver.arrays import Floats
from solver.billing.rules import RULES

DAILY_FIGURES = (
    *ENERGIES,
    *(line.amount for line in (*COMMUNITY_LINES, *SUPPLIER_LINES) if line.energy),
    "alone",
)
_NAMES = {"statement": "Statement", "corrects": "Corrects", "microgrid": "Microgrid", "member": "Member"}
_DAYS = {"first_day": "From", "last_day": "To"}
_MONEY = {
    "due": "Due to the community",
    **{line.amount: str(line.label) for line in (*COMMUNITY_LINES, SHARED_PEAK)},
    "grid": "Supplier's bill",
    **{line.amount: str(line.label) for line in (*SUPPLIER_LINES, OWN_PEAK)},
    "total": "Total",
    "alone": "Alone",
    "saving": "Saving",
}
_INVOICED = {
    "due": "Energy with the community, net",
    "fees": "Fees, net",
    "payable": "To pay, with fees and VAT",
    "net_saving": "Saving after fees and VAT",
}
_ENERGY = dict(
    zip(ENERGIES, ("From the grid", "To the grid", "From neighbours", "To neighbours"), strict=True)
)
_SHARES = {"kept_to_plan": "Kept to the plan", "shift_delivered": "Shift delivered"}


def workbook(heading: Heading, bills: Sequence[Bill], daily: Mapping[str, Floats]) -> bytes:
    """Write the workbook. `daily` has, by account key, a row per day and a column per `DAILY_FIGURES`."""
    file, title = io.BytesIO(), f"{heading.community}, {heading.period.title}"
    book = new_workbook(file, title, heading.issued_on or heading.period.last)
    rows = statement_rows(bills, heading.currency)
    columns = {name: column for name, column in _columns(heading).items() if name in rows[0]}
    names = list(columns).index("member") + 1
    _add_totals(book, add_table(book, "Statements", columns, rows, fixed=names), columns, rows)
    of_a_day = {name: columns[name] for name in ("microgrid", "member")} | {"date": ("Day", "yyyy-mm-dd")}
    of_a_day |= {name: (columns[name][0], "#,##0.0000") for name in DAILY_FIGURES}
    add_table(book, "Days", of_a_day, _day_rows(heading, bills, daily), fixed=2)
    _add_facts(book, heading)
    book.close()
    return file.getvalue()


def _columns(heading: Heading) -> Columns:
    amounts = _MONEY | (_INVOICED if heading.is_invoiced else {})
    money = decimals_format(heading.digits)
    return {
        **{name: (head, "General") for name, head in _NAMES.items()},
        **{name: (head, "yyyy-mm-dd") for name, head in _DAYS.items()},
        **{name: (f"{head} ({heading.currency})", money) for name, head in amounts.items()},
        **{name: (f"{head} (kWh)", "#,##0.000") for name, head in _ENERGY.items()},
        "estimated_hours": ("Estimated (hours)", "0.00"),
        **{name: (head, "0%") for name, head in _SHARES.items()},
    }


def _day_rows(
    heading: Heading, bills: Sequence[Bill], daily: Mapping[str, Floats]
) -> Iterable[dict[str, Any]]:
    for account in (bill.account for bill in bills if bill.account.key in daily):
        for date in account.period.dates:
            figures = daily[account.key][(date - heading.period.first).days].round(9).tolist()
            names = {"microgrid": account.microgrid, "member": account.member, "date": date}
            yield names | dict(zip(DAILY_FIGURES, figures, strict=True))


def _add_totals(book: Any, sheet: Any, columns: Columns, rows: Sequence[Mapping[str, Any]]) -> None:
    # An empty row keeps the totals out of sorting and filtering.
    line = len(rows) + 2
    sheet.write_string(line, list(columns).index("microgrid"), "All", book.add_format({"bold": True}))
    for at, (name, (_, number_format)) in enumerate(columns.items()):
        if name in _MONEY | _INVOICED | _ENERGY:
            style = book.add_format({"bold": True, "top": 1, "num_format": number_format})
            total = float(sum((row[name] for row in rows), Decimal()))
            sheet.write_formula(line, at, f"=SUM({xl_range(1, at, len(rows), at)})", style, total)


def _add_facts(book: Any, heading: Heading) -> None:
    facts = {
        "Community": heading.community,
        "Period": f"{heading.period}, by the clock of {heading.time_zone}",
        "Rule": f"{RULES[heading.rule].label}. {RULES[heading.rule].summary}",
        "State": f"Issued on {heading.issued_on}" if heading.issued_on else "Draft",
        "Signs": "A positive amount is paid by the member, and a negative one to the member.",
        "Days": "The sheet Days shows the period as it now stands, unrounded, with no compensation or peaks.",
    }
    if heading.is_correction:
        facts["Correction"] = (
            "Energy and money on the sheet Statements are differences to what was billed before."
        )
    sheet = book.add_worksheet("About")
    sheet.set_column(0, 0, 14, book.add_format({"bold": True}))
    sheet.set_column(1, 1, 90)
    for row, fact in enumerate(facts.items()):
        for column, text in enumerate(fact):
            sheet.write_string(row, column, text)
