"""How long browsers keep static files."""

from wsgiref.headers import Headers


def keep_libraries_cached(headers: Headers, path: str, url: str) -> None:
    """Dash's and Plotly's files are large, and pages ask for them by version."""
    if url.startswith("/static/dash/"):
        headers["Cache-Control"] = "max-age=86400, public"
