"""SDAT-CH, in which Swiss grid operators send metered data (E66) and a community's sums (E31).

A block holds one product of one metering point in one direction. A member of a local electricity community
has three: the total, the part that was shared, and the remainder that was traded with the supplier.
"""

from collections.abc import Iterator

from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.files.xml_tree import Node
from microgrids.readers.format import Format, Quality
from microgrids.readers.publishers.intervals import Period
from solver.errors import InputError
from solver.messages import Message

_PRODUCTS = {"8716867000030": "", "2404050010123": "shared", "2404050010124": "remainder of"}
_POINTS = {"ConsumptionMeteringPoint": "import", "ProductionMeteringPoint": "export"}
_FLOWS = {"E17": "import", "E18": "export"}
_UNITS = {"K3": "kvarh", "KWT": "kW", "KVR": "kvar"}
_CANCELLATION = "1"


def recognise(sheet: Sheet) -> Format | None:
    root = sheet.document
    if not isinstance(root, Node) or not root.tag.startswith(
        ("ValidatedMeteredData", "AggregatedMeteredData")
    ):
        return None
    if root.value("*/InstanceDocument/Status") == _CANCELLATION:
        raise InputError(
            Message(
                "read.sdat_cancellation",
                "This SDAT message cancels an earlier one. Undo the import of that one instead.",
            )
        )
    return Format(
        name="SDAT-CH",
        rewrite=lambda _: _rows(root),
        value_heads="^volume$",
        main="^(import|export)$",
        auxiliary="remainder|product|^sum",
        imports="^import$",
        exports="^export$",
        shared_imports="^shared import$",
        shared_exports="^shared export$",
        flag_heads="^condition$",
        flags={"^56$": Quality.SUBSTITUTE, "^21$": Quality.PROVISIONAL},
        is_per_interval=True,
    )


def _rows(root: Node) -> Iterator[Row]:
    yield 0, ["start", "end", "meter", "register", "unit", "Volume", "condition"]
    for block in root.nodes("MeteringData"):
        minutes = block.value("Resolution/Resolution") if block.value("Resolution/Unit") == "MIN" else ""
        period = Period(
            block, block.value("Interval/StartDateTime"), block.value("Interval/EndDateTime"), minutes
        )
        meter, unit = block.value("*/VSENationalID"), block.value("Product/MeasureUnit")
        labels = [meter, _register(block, meter), _UNITS.get(unit, unit.replace("KWH", "kWh"))]
        for observation in block.nodes("Observation"):
            ends, volume = period.ends(period.position(observation, "Position")), observation.value("Volume")
            yield observation.line, [*ends, *labels, with_clear_point(volume), observation.value("Condition")]


def _register(block: Node, meter: str) -> str:
    product = block.value("Product/ID")
    flow = _FLOWS.get(block.value(".//FlowCharacteristic"), "energy")
    direction = next((way for tag, way in _POINTS.items() if block.find(tag) is not None), flow)
    parts = ["" if meter else "sum of", _PRODUCTS.get(product, f"product {product}"), direction]
    return " ".join(filter(None, parts))
