"""E-Redes load diagrams, from Portugal: mean kW, stamped at the quarter hour's end."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format, Quality


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("data", "hora", "(consumo|injecao) .*kw"):
        return None
    return Format(
        name="E-Redes load diagram",
        time_zone="Europe/Lisbon",
        stamps="end",
        date_order="dmy",
        decimal="point" if not sheet.separator else None,
        imports="^consumo",
        exports="^injecao",
        flag_heads="^estado$",
        flags={"^estimad": Quality.SUBSTITUTE},
        meter=sheet.detail("cpe"),
    )
