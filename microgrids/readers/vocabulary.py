"""What heads say, in the languages of the files met so far. A head alone never decides a column's role."""

import re

from microgrids.readers.cells.sheet import words

TIME = r"time|date|datum|zeit|stamp|tijd|heure|fecha|hora|epoch|unix|\b(ts|t|day|tag|start|end|from|to|utc)\b"
START = r"\b(start\w*|from|begin\w*|von|ab|anfang|van|debut|du|de|desde|inicio)\b"
END = (
    r"\b(end|ends|ending|ende|end(date|datum|time|zeit|uhrzeit)|until|till|to|bis|tot|eind\w*|fin|au|hasta)\b"
)
HOUR = r"^(hour|hr|he|stunde|heure|hora|uur|ora)( ending| of day)?$"
PERIOD = r"^(settlement |trading )?(period[eo]?|interval|slot|sp)( no| number)?$"
ZONE = r"^((time ?zone|zeitzone)( \w+)?|tz|zone|(utc )?offset)$"
UNIT = r"^(units?|uom|unit of measure(ment)?|einheit|unite|eenheid|unidad)$"
METER = (
    r"^(meter|metering ?point|zahler|zaehler|zahlpunkt|zaehlpunkt|messpunkt|ean|nmi|mpan|mprn|prm|pdl|cups"
    r"|pod|malo|cpe)( ?(id|no|nr|number|nummer|code|bezeichnung))?$"
    r"|^(identifiant prm|code ean|mittauspisteen tunnus|merilno mesto)$"
)
NAME = (
    r"^(name|id|series|microgrid|member|home|house|household|building|site|customer|kunde|entity|sensor|device"
    r"|variable|channel|register|direction|richtung|obis|area|region|consumption category|read type)"
    r"( ?(id|no|nr|name|number|code))?$"
)
# What stands around a list of records and says whose they are, or in which unit.
LABEL = f"{METER}|{NAME}|{UNIT}"
IDENTIFIER = r"serial|serien|\b(id|number|nummer|code|type|tunnus|tyyppi)$"
CURRENCY = r"^(currency|wahrung|valuta|devise|moneda)$"
DURATION = r"^(duration|dauer|duree|duracion)( \w+)?$"
SUM = r"^(\w*summe|sum|totals?|gesamt|totaal|somme)\b"
DIRECTION = r"direction|richtung"
IMPORT = r"^(consumption|import|bezug|verbrauch|offtake)"
EXPORT = r"^(generation|production|export|einspeisung|erzeugung|injection)"
REMARK = r"status|qualit|\b(notes?|comments?|remarks?|flag|description|kommentar|bemerkung|weekday)\b"
VALUE = r"^((read )?values?|state|wert|messwert|valeur|waarde|volume|amount|reading|)$"
COUNTER = r"cumul|kumul|counter|za?e?hlerstand|meterstand|meter reading|running total|\bindex\b"
MAYBE_COUNTER = r"reading|total|register|stand\b|gesamt"


def has_words(head: str, pattern: str | None) -> bool:
    """Whether the head's words match. `deliveryStart` counts as two words, but `kWh` as one."""
    return pattern is not None and bool(
        re.search(pattern, words(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", head)))
    )


def is_meter_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[\w .-]{5,50}", cell)) and sum(map(str.isdigit, cell)) >= 5
