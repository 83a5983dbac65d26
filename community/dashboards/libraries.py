"""The addresses of the scripts that Plotly and Dash bring."""

from functools import cache
from importlib.metadata import version

from django.templatetags.static import static

PLOTLY = "plotly/package_data/plotly.min.js"


@cache
def library_url(path: str) -> str:
    """Give a script's address, with its package's version so that browsers keep it until an upgrade."""
    return f"{static(f'dash/component/{path}')}?v={version(path.partition('/')[0])}"
