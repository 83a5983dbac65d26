"""The members at their locations, with an arrow for each pair that traded."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from community.charts import palette
from community.charts.style import Figure, Trace, as_text, chart, numbers
from community.dashboards.charts.map_places import name_sides
from community.dashboards.sums.trades import Pairs, summed
from community.site.figures import figure
from solver.arrays import Floats, Ints

MOST_ARROWS = 150
_MOST_NAMES = 12
_WIDEST_PX = 9
_BORDER = 0.08
# Arrows bend to their right, so that the two directions of a pair stay apart.
_BEND = 0.17
_HEAD_AT = 0.6
_ROLES = (
    ("Sells more", palette.SOLAR, "diamond"),
    ("Buys more", palette.GRID_IMPORT, "circle"),
    ("No trade", palette.faded(palette.NEUTRAL, 0.6), "circle-open"),
)


def most_arrows(members: int) -> int:
    """Limit the arrows to a few for each member, since more would be a tangle."""
    return min(max(2 * members, 20), MOST_ARROWS)


def trade_map(
    places: Floats,
    names: Sequence[str],
    pairs: Pairs,
    *,
    size_px: tuple[int, int],
    in_km: bool,
    member: int | None = None,
) -> Figure:
    """Draw the members and their trades. In a large community, it closes in on the member's partners."""
    sent = summed(pairs.seller, pairs.sent_kwh, len(names))
    received = summed(pairs.buyer, pairs.received_kwh, len(names))
    busiest = [int(one) for one in np.argsort(-(sent + received), kind="stable")]
    trading = [one for one in busiest if sent[one] + received[one] > 0]
    closer = member is not None and len(trading) > 1 and len(names) > MOST_ARROWS
    framed, (width, height) = places[trading] if closer else places, size_px
    per_px = float((np.ptp(framed, axis=0) / size_px).max()) * (1 + 2 * _BORDER) or 1.0
    # Drawing in pixels keeps far-off coordinates short and exact.
    pixels = (places - (framed.min(axis=0) + framed.max(axis=0)) / 2) / per_px + np.divide(size_px, 2)
    named = busiest if len(names) <= _MOST_NAMES else trading[: width // 75]
    traces = [
        *_arrows(pixels, names, pairs),
        *_members(pixels, names, sent, received),
        _names(pixels, names, dict.fromkeys(named if member is None else [member, *named]), width),
    ]
    return chart(
        traces,
        height=height,
        xaxis={"visible": False, "range": [0, width]},
        yaxis={"visible": False, "range": [0, height], "scaleanchor": "x"},
        margin=dict.fromkeys("lrtb", 0),
        hovermode="closest",
        **(_scale_bar(per_px * width, width) if in_km and len(names) > 1 else {}),
    )


def _arrows(pixels: Floats, names: Sequence[str], pairs: Pairs) -> list[Trace]:
    if not len(pairs):
        return []
    shown = slice(most_arrows(len(names)))
    seller, buyer, sent_kwh = pairs.seller[shown], pairs.buyer[shown], pairs.sent_kwh[shown]
    widest = _WIDEST_PX * (1 if len(seller) < 40 else 0.65 if len(names) <= 200 else 0.4)
    # A trace has one line width, so arrows are grouped by the nearest half pixel.
    widths = np.maximum(np.round(2 * widest * np.sqrt(sent_kwh / sent_kwh[0])) / 2, 0.5)
    start, end = pixels[seller], pixels[buyer]
    curves = np.stack([_on_curve(start, end, at) for at in (*np.linspace(0, 1, 11), np.nan)], axis=1)
    shafts = [
        {
            "type": "scatter",
            "mode": "lines",
            **_xy(curves[widths == width].reshape(-1, 2)),
            "line": {
                "color": palette.faded(palette.COMMUNITY, round(0.25 + 0.5 * width / widest, 2)),
                "width": width,
            },
            "hoverinfo": "skip",
            "showlegend": False,
        }
        for width in np.unique(widths).tolist()
    ]
    east, north = (_on_curve(start, end, _HEAD_AT + 0.01) - _on_curve(start, end, _HEAD_AT)).T
    heads = {
        "type": "scatter",
        "mode": "markers",
        "name": "Widest arrow",
        "meta": {"total": f"{figure(sent_kwh[0], 2)} kWh"},
        **_xy(_on_curve(start, end, _HEAD_AT)),
        "marker": {
            "symbol": "triangle-up",
            "color": palette.COMMUNITY,
            "opacity": 1,
            "line": {"width": 0},
            "size": numbers(widest * 0.6 + widths * 1.7),
            "angle": numbers(np.degrees(np.arctan2(east, north)), 0),
        },
        "hovertext": [
            f"{as_text(names[one], 30)} → {as_text(names[other], 30)}<br>{_sent_and_received(sent, received)}"
            for one, other, sent, received in zip(seller, buyer, sent_kwh, pairs.received_kwh, strict=False)
        ],
        "hoverinfo": "text",
    }
    return [*shafts, heads]


def _on_curve(start: Floats, end: Floats, at: float) -> Floats:
    right = (end - start)[:, ::-1] * [1, -1]
    return start + (end - start) * at + right * (2 * _BEND * at * (1 - at))


def _members(pixels: Floats, names: Sequence[str], sent: Floats, received: Floats) -> list[Trace]:
    traded = sent + received
    largest = 18 if len(names) <= 20 else 14 if len(names) <= 200 else 9
    sizes = largest * (0.45 + 0.55 * np.sqrt(traded / (traded.max() or 1)))
    roles = np.where(traded == 0, 2, np.where(sent > received, 0, 1))

    def markers(members: Ints, name: str, colour: str, symbol: str) -> Trace:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "meta": {"total": f"{len(members):,}"},
            **_xy(pixels[members]),
            "marker": {
                "color": colour,
                "symbol": symbol,
                "size": numbers(sizes[members], 1) if traded[members].any() else largest * 0.45,
                "opacity": 1,
                "line": {"width": 1 if symbol.endswith("open") else 0},
            },
            "customdata": [names[one] for one in members],
            "hovertext": [
                f"<b>{as_text(names[one], 40)}</b><br>{_sent_and_received(sent[one], received[one])}"
                for one in members
            ],
            "hoverinfo": "text",
        }

    return [markers(np.flatnonzero(roles == role), *_ROLES[role]) for role in np.unique(roles)]


def _names(pixels: Floats, names: Sequence[str], wanted: dict[int, None], size_px: int) -> Trace:
    sides = name_sides(pixels, [name[:20] for name in names], wanted, size_px)
    return {
        "type": "scatter",
        "mode": "markers+text",
        **_xy(pixels[list(sides)]),
        "text": [as_text(names[member], 20) for member in sides],
        "textposition": list(sides.values()),
        # An unseen marker keeps the name clear of the member's own.
        "marker": {"size": 14, "opacity": 0},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _scale_bar(side_km: float, size_px: int) -> dict[str, Any]:
    decade = 10 ** math.floor(math.log10(side_km / 4))
    km = max(step * decade for step in (1, 2, 5) if step * decade <= side_km / 4 * (1 + 1e-9))
    length = km / side_km * size_px
    text = f"{km:g} km" if km >= 1 else f"{km * 1000:g} m"
    line = {"color": palette.NEUTRAL, "width": 2}
    return {
        "shapes": [{"type": "line", "x0": 2, "x1": 2 + length, "y0": 8, "y1": 8, "line": line}],
        "annotations": [{"text": text, "x": 6 + length, "y": 9, "xanchor": "left", "showarrow": False}],
    }


def _xy(points: Floats) -> dict[str, list[Any]]:
    return {"x": numbers(points[:, 0], 1), "y": numbers(points[:, 1], 1)}


def _sent_and_received(sent_kwh: float, received_kwh: float) -> str:
    return f"{figure(sent_kwh, 2)} kWh sent, {figure(received_kwh, 2)} received"
