"""The XML of ENTSO-E's API. Under the curve type A03, a position that is left out repeats the one before."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.files.xml_tree import Node
from microgrids.readers.format import Format
from microgrids.readers.options import NotPublishedError
from microgrids.readers.publishers.intervals import Period
from microgrids.readers.replies import NOT_OUT_YET, service_error

# A few bytes of A03 can stand for any number of rows. This is 28 years of quarter hours.
_MOST_ROWS = 1_000_000


def recognise(sheet: Sheet) -> Format | None:
    root = sheet.document
    if not isinstance(root, Node) or not root.tag.endswith("_MarketDocument"):
        return None
    reason = root.value("Reason/text")
    if root.find("TimeSeries/Period/Point") is None:
        raise (
            service_error(reason)
            if reason and "no matching data" not in reason.lower()
            else NotPublishedError(NOT_OUT_YET)
        )
    # Where a zone has two auctions, the first sequence is the coupled one.
    return Format(
        name="ENTSO-E API",
        rewrite=lambda _: _rows(root),
        auxiliary="intraday|sequence [2-9]",
        awaits_main=True,
    )


def _rows(root: Node) -> Iterator[Row]:
    by_name: dict[str, list[tuple[Node, Node, Period]]] = defaultdict(list)
    for series in root.nodes("TimeSeries"):
        by_name[_name(series)] += [(series, node, _period(node)) for node in series.nodes("Period")]
    limits.check_limit(
        sum(period.count for parts in by_name.values() for *_, period in parts), _MOST_ROWS, limits.ROWS
    )
    yield 0, ["start", "end", "series", "unit", "value"]
    for name, parts in by_name.items():
        periods = sorted((period for *_, period in parts), key=lambda period: period.start_s)
        has_two_steps = any(a.end_s > b.start_s and a.step_s != b.step_s for a, b in pairwise(periods))
        for series, node, period in parts:
            labels = [f"{name} {period.step_s // 60} min" if has_two_steps else name, _unit(series)]
            for position, point in _points(node, period, repeats=series.value("curveType") == "A03"):
                value = with_clear_point(point.value("price.amount") or point.value("quantity"))
                yield point.line, [*period.ends(position), *labels, value]


def _points(node: Node, period: Period, repeats: bool) -> Iterator[tuple[int, Node]]:
    points = sorted(
        ((period.position(point, "position"), point) for point in node.nodes("Point")),
        key=lambda pair: pair[0],
    )
    following = [position for position, _ in points[1:]] + [period.count + 1]
    for (position, point), end in zip(points, following, strict=False):
        for filled in range(position, max(end if repeats else 0, position + 1)):
            yield filled, point


def _period(node: Node) -> Period:
    step = re.fullmatch(r"PT(\d{1,4})([MH])", node.value("resolution"))
    minutes = str(int(step[1]) * (60 if step[2] == "H" else 1)) if step else ""
    return Period(node, node.value("timeInterval/start"), node.value("timeInterval/end"), minutes)


def _name(series: Node) -> str:
    sequence = series.value("classificationSequence_AttributeInstanceComponent.position")
    parts = [
        "price.amount" if series.value("currency_Unit.name") else "quantity",
        series.value("in_Domain.mRID"),
        series.value("MktPSRType/psrType"),
        "intraday" if series.value("contract_MarketAgreement.type") == "A07" else "",
        f"sequence {sequence}" if sequence not in ("", "1") else "",
    ]
    return " ".join(filter(None, parts))


def _unit(series: Node) -> str:
    if currency := series.value("currency_Unit.name"):
        return f"{currency}/{series.value('price_Measure_Unit.name').replace('WH', 'Wh')}"
    return series.value("quantity_Measure_Unit.name").replace("MAW", "MW")
