"""Enedis load curves: mean watts, stamped at the interval's end.

The meter and the unit stand in two lines above the table or, in the newer layout, in every row.
"""

from microgrids.readers.cells.sheet import Sheet, words
from microgrids.readers.format import Format
from solver.errors import InputError
from solver.messages import Message


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("horodate", "valeur"):
        return None
    details = _details(sheet)
    if "maximale" in words(details.get("type de donnees", "")):
        raise InputError(
            Message(
                "read.enedis_peaks",
                "This Enedis file holds each day's peak power. Download the load curve instead.",
            )
        )
    if "quotidien" in words(details.get("type de donnees", "")):
        raise InputError(
            Message(
                "read.enedis_totals", "This Enedis file holds daily totals. Download the load curve instead."
            )
        )
    produces = words(details.get("grandeur metier", "")).startswith("prod")
    return Format(
        name="Enedis load curve",
        time_zone="Europe/Paris",
        stamps="end",
        date_order="dmy",
        units={"^valeur$": details.get("unite") or "W"},
        ignore="^(date de|etape|nature|pas|indice|etat|mode|tc$|ec$)",
        imports=r"\bcons" if produces else "",
        exports=r"^(?!.*\bcons)" if produces else r"\bprod",
        meter=details.get("identifiant prm"),
    )


def _details(sheet: Sheet) -> dict[str, str]:
    index = sheet.find_row("identifiant prm")
    if index is None or index + 1 == len(sheet.top):
        return {}
    (_, heads), (_, cells) = sheet.top[index : index + 2]
    return dict(zip(map(words, heads), cells, strict=False))
