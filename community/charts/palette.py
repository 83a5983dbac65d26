"""One colour per flow, on every page. Each is a middle tone that shows on light and on dark."""

SOLAR = "#f59300"
GRID_IMPORT = "#488fc2"
GRID_EXPORT = "#8f63d6"
DISCHARGE = "#2fb3ad"
CHARGE = "#f06292"
COMMUNITY = "#4c9f38"
LOAD = "#8a94a3"
APPLIANCES = "#b08950"
GENERATION = "#a8ad1f"
SOURCES = {"wind": "#6ec1e4", "hydro": "#3f5fc9", "chp": "#a9492f", "diesel": "#7a6a3a"}
HEAT = "#d9663d"
LOSS = "#dc5548"
# For what is no flow: a sum, a limit, or the case to compare with.
NEUTRAL = "#78828f"
# For things that only need telling apart, such as one home's stores.
SERIES = (DISCHARGE, CHARGE, GRID_EXPORT, GRID_IMPORT, APPLIANCES, COMMUNITY)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
