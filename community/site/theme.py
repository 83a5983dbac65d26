"""The look that the admin and the other pages share."""

from typing import Any

from django.http import HttpRequest

_GREENS = {
    "50": "#ecfdf5",
    "100": "#d1fae5",
    "200": "#a7f3d0",
    "300": "#6ee7b7",
    "400": "#34d399",
    "500": "#10b981",
    # Buttons and links use 600, so it is dark enough to carry white text.
    "600": "#047857",
    "700": "#065f46",
    "800": "#064e3b",
    "900": "#053d2e",
    "950": "#022c22",
}
UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Commonwatt",
    "SITE_HEADER": "Commonwatt",
    "SHOW_VIEW_ON_SITE": False,
    "COLORS": {"primary": _GREENS},
    "STYLES": ["/static/commonwatt/frame.css", "/static/commonwatt/parts.css"],
    "SCRIPTS": ["/static/commonwatt/site.js"],
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": "/static/commonwatt/icon.svg"}],
}


def page_context(request: HttpRequest) -> dict[str, Any]:
    """What the admin theme's outer template needs on pages outside the admin."""
    from unfold.settings import get_config

    return {
        "colors": get_config()["COLORS"],
        "styles": UNFOLD["STYLES"],
        "scripts": UNFOLD["SCRIPTS"],
        "site_favicons": UNFOLD["SITE_FAVICONS"],
    }
