"""Locations as one field, in the community's kind of coordinates."""

import numpy as np

from microgrids.admin.widgets import text_input
from microgrids.form_fields import PointField
from microgrids.models import Community
from solver.messages import Message, Words
from solver.trading.network import Network


def location_field(community: Community) -> PointField:
    if community.coordinates == "geographic":
        label, example = "Location (latitude, longitude)", "As a map gives it, such as 52.5200, 13.4050."
    else:
        label, example = "Location (x, y)", "Such as 0.12, 0.13."
    is_needed = community.loss_factor > 0
    use = "Distance decides the loss." if is_needed else "Optional: for the map, and for PV forecasts."
    return PointField(label=label, help_text=f"{example} {use}", required=is_needed, widget=text_input())


def distance_caution(community: Community) -> Words:
    """Warn of two microgrids too far apart to trade, as swapped coordinates or a wrong unit make them."""
    rows = list(community.locations().items())
    if len(rows) < 2:
        return ""
    network = Network(
        locations=np.array([point for _, point in rows]),
        loss_factor=community.loss_factor,
        geographic=community.coordinates == "geographic",
    )
    if pair := network.too_far_apart:
        first, second = (rows[end][0] for end in pair)
        return Message(
            "location.too_far",
            "{first} and {second} are so far apart that all energy between them would be lost. "
            "Check their locations, and the loss in the community's settings.",
            first=first,
            second=second,
        )
    return ""
