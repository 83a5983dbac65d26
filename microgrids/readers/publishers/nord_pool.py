"""Nord Pool's day-ahead prices, as JSON or as its data portal's CSV. Neither says that they are per MWh."""

from collections.abc import Iterator

from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.format import Format
from solver.messages import Message

_PRELIMINARY = Message("read.preliminary", "Nord Pool marks these prices as preliminary.")


def recognise(sheet: Sheet) -> Format | None:
    if sheet.name in ("multiAreaEntries", "multiIndexEntries"):
        unit = f"{sheet.properties.get('currency', '')}/MWh"
        notes = (_PRELIMINARY,) if "Preliminary" in str(sheet.document.get("areaStates")) else ()
        return Format(name="Nord Pool prices", rewrite=_name_by_area, units={"": unit}, notes=notes)
    if sheet.has_row("delivery start.*", "delivery end.*", ".*price [a-z]{3}"):
        return Format(name="Nord Pool prices", date_order="dmy", units={"price": "per MWh"})
    return None


def _name_by_area(rows: Iterator[Row]) -> Iterator[Row]:
    for line, cells in rows:
        yield line, [cell.removeprefix("entryPerArea.") for cell in cells]
