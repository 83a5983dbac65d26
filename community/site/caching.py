"""How long browsers keep static files."""

from wsgiref.headers import Headers


def keep_libraries_cached(headers: Headers, path: str, url: str) -> None:
    """Let browsers keep Dash's and Plotly's files for a day. They are large, and asked for by version."""
    if url.startswith("/static/dash/"):
        headers["Cache-Control"] = "max-age=86400, public"
