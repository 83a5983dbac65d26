"""The ENTSO-E Transparency Platform. The first head names the clock, whatever the bidding zone."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("mtu( .*)?", "(day ahead|intraday) price.*"):
        return None
    # Where the currency differs by row, the head says only "Currency/MWh" or nothing.
    return Format(
        name="ENTSO-E prices",
        date_order="dmy",
        decimal="point",
        units={"price": "per MWh"},
        ignore="^(bzn|intraday period|currency$)",
        main="day ahead",
    )
