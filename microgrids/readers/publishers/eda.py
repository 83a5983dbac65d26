"""The report that EDA's portal gives an Austrian energy community: some columns for each metering point.

A consumer's reading is `Gesamtverbrauch`, of which the community covered `Eigendeckung`. `Anteil` is only
what was on offer. A producer's reading is `Gesamte gemeinschaftliche Erzeugung`, of which the community took
all but the surplus. A column `MM` gives the quality: L1 is measured, L2 a substitute, and L3 provisional.
"""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Difference, Format, Quality

_CONSUMED, _COVERED = "gesamtverbrauch lt", "eigendeckung gemeinschaftliche"
_GENERATED, _TAKEN = "gesamte gemeinschaftliche erzeugung", "An die Gemeinschaft geliefert"


def recognise(sheet: Sheet) -> Format | None:
    if not (
        sheet.has_row("metering ?point ?id")
        and sheet.has_row("meter ?code")
        and sheet.has_row("energy ?direction")
    ):
        return None
    return Format(
        name="EDA energy community report",
        time_zone="Europe/Vienna",
        stamps="start",
        date_order="dmy",
        units={"": "kWh"},
        main=f"{_CONSUMED}|{_GENERATED}",
        auxiliary="^total |anteil gemeinschaft|uberschuss|teilnahmefaktor|aus erneuerbarer",
        imports=_CONSUMED,
        exports=_GENERATED,
        shared_imports=_COVERED,
        shared_exports=_TAKEN.lower(),
        # A producer may offer this community only a part, by its participation factor.
        differences=(
            Difference(_TAKEN, "erzeugung lt messung entsprechend dem teilnahmefaktor", "restuberschuss"),
            Difference(_TAKEN, _GENERATED, "gemeinschaftsuberschuss"),
        ),
        flag_heads="^mm$",
        flags={"^l2$": Quality.SUBSTITUTE, "^l3$": Quality.PROVISIONAL},
        is_per_interval=True,
    )
