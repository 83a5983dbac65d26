"""Tells a latitude and a longitude that were swapped, by the time zone's city and by the neighbours."""

import math
import re
import statistics
from collections.abc import Sequence
from functools import cache
from importlib import resources

Point = tuple[float, float]
_EARTH_KM = 6371
# A time zone may be this wide, and a community that.
_ZONE_KM, _COMMUNITY_KM = 1500, 100


def centre_of(points: Sequence[Point]) -> Point | None:
    """Find where most of the points lie. Of two, the first is believed."""
    if len(points) < 3:
        return points[0] if points else None
    return statistics.median(point[0] for point in points), statistics.median(point[1] for point in points)


def looks_swapped(point: Point, time_zone: str, centre: Point | None) -> bool:
    swapped = point[1], point[0]
    if abs(swapped[0]) > 90:
        return False
    if city := _cities().get(time_zone):
        given_km, swapped_km = _distance_km(point, city), _distance_km(swapped, city)
        if max(given_km, swapped_km) > _ZONE_KM > min(given_km, swapped_km):
            return given_km > 2 * swapped_km
    return (
        centre is not None and _distance_km(swapped, centre) < _COMMUNITY_KM < _distance_km(point, centre) / 3
    )


def _distance_km(first: Point, second: Point) -> float:
    (lat_1, lon_1), (lat_2, lon_2) = map(math.radians, first), map(math.radians, second)
    cosine = math.sin(lat_1) * math.sin(lat_2) + math.cos(lat_1) * math.cos(lat_2) * math.cos(lon_1 - lon_2)
    return _EARTH_KM * math.acos(max(-1, min(1, cosine)))


@cache
def _cities() -> dict[str, Point]:
    """Read each time zone's main city, to the degree, from the time zone database's own table."""
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^\w\w\t([+-]\d\d)\d+([+-]\d\d\d)\d+\t(\S+)", table, re.MULTILINE)
    return {zone: (float(latitude), float(longitude)) for latitude, longitude, zone in rows}
