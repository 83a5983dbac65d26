"""The addresses of the scripts that Plotly and Dash bring."""

from functools import cache
from importlib.metadata import version

from django.templatetags.static import static

PLOTLY = "plotly/package_data/plotly.min.js"


@cache
def library_url(path: str) -> str:
    """The package's version is in it, so a browser can keep the file until an upgrade."""
    return f"{static(f'dash/component/{path}')}?v={version(path.partition('/')[0])}"
