"""The empty spreadsheet that operators fill in."""

import io

from community.bulk_members.columns import Column
from community.files.cells import csv_bytes


def template_csv(columns: list[Column]) -> bytes:
    return csv_bytes([[column.head for column in columns]])


def template_workbook(columns: list[Column]) -> bytes:
    """Make the workbook. The examples stand on a second sheet, so that none is added by mistake."""
    # Slow to import, and seldom needed.
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet, guide = book.worksheets[0], book.create_sheet("What the columns mean")
    sheet.title, sheet.freeze_panes, guide.freeze_panes = "Members", "B2", "A2"
    sheet.append([column.head for column in columns])
    guide.append(["Column", "Example", "Meaning"])
    for number, column in enumerate(columns, 1):
        style = sheet.column_dimensions[get_column_letter(number)]
        style.width = max(14, len(column.head) + 4)
        # Otherwise a spreadsheet rounds a long meter number, and takes the window 8-12 for a date.
        style.number_format = "@" if column.is_text else "General"
        guide.append([column.head, column.example, column.meaning])
    for letter, width in zip("ABC", (28, 26, 110), strict=True):
        guide.column_dimensions[letter].width = width
    for cell in (*sheet[1], *guide[1]):
        cell.font = Font(bold=True)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
