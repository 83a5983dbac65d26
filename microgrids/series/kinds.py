"""How a series' values came to be, and which of them win."""

from collections.abc import Mapping

from microgrids.series.curve import Curve, overlay

MEASURED, ESTIMATED, FORECAST = "measured", "estimated", "forecast"
# An estimate is made after the fact, so it knows more than a forecast did.
WEAKEST_FIRST = (FORECAST, ESTIMATED, MEASURED)

# By series name, then by kind.
Layers = Mapping[str, Mapping[str, Curve]]


def best_known(layers: Layers) -> dict[str, Curve]:
    """Each series as one curve, of the strongest kind that it has at each time."""
    return {
        name: overlay([by_kind[kind] for kind in WEAKEST_FIRST if kind in by_kind])
        for name, by_kind in layers.items()
    }
