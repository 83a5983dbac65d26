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


def kinds_in_use(by_kind: Mapping[str, Curve]) -> list[str]:
    """The kinds that show in a series' best-known curve, strongest first."""
    ranks = [
        Curve(by_kind[kind].edges_ms, by_kind[kind].values * 0 + rank)
        for rank, kind in enumerate(WEAKEST_FIRST)
        if kind in by_kind
    ]
    showing = overlay(ranks).values
    return [kind for rank, kind in enumerate(WEAKEST_FIRST) if rank in showing][::-1]
