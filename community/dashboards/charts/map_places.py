"""Where members and their names stand on the map."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from solver.arrays import Floats
from solver.trading.network import EARTH_RADIUS_KM

_LETTER_PX, _LINE_PX, _GAP_PX = 7, 15, 7
Box = tuple[float, float, float, float]


def places_of(locations: Floats, geographic: bool) -> Floats:
    """Project each member's location to x and y, in kilometres east and north where geographic."""
    places = locations.astype(float)
    if geographic:
        latitude, longitude = np.radians(locations).T
        east = (longitude - longitude[0] + math.pi) % math.tau - math.pi
        places = EARTH_RADIUS_KM * np.column_stack([east * math.cos(latitude.mean()), latitude - latitude[0]])
    return _set_apart(places)


def is_flat(places: Floats) -> bool:
    """Tell whether the places lie along a street from west to east, which a square map would squeeze."""
    width, height = np.ptp(places, axis=0)
    return bool(width > 2.5 * height)


def _set_apart(places: Floats) -> Floats:
    """Spread members at one location into a small ring, so that each can be seen and clicked."""
    together = defaultdict(list)
    for member, place in enumerate(places.tolist()):
        together[tuple(place)].append(member)
    radius = (np.ptp(places, axis=0).max() or 0.1) * 0.035
    for members in together.values():
        if len(members) > 1:
            angles = np.linspace(0, math.tau, len(members), endpoint=False)
            places[members] += radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return places


def name_sides(pixels: Floats, names: Sequence[str], wanted: Iterable[int], width: float) -> dict[int, str]:
    """Choose Plotly's `textposition` for those of `wanted` whose name can avoid earlier names and edges."""
    taken: list[Box] = []
    sides = {}
    for member in wanted:
        (x, y), length = pixels[member], len(names[member]) * _LETTER_PX
        lefts = {"center": x - length / 2, "right": x, "left": x - length}
        bottoms = {"top": y + _GAP_PX, "bottom": y - _GAP_PX - _LINE_PX}
        for side, box in (
            (f"{upright} {across}", (left, bottom, left + length, bottom + _LINE_PX))
            for across, left in lefts.items()
            for upright, bottom in bottoms.items()
        ):
            if box[0] >= 0 and box[2] <= width and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                sides[member] = side
                break
    return sides


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
