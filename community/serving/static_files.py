"""Gathers the static files in the data folder, each with a compressed copy."""

import gzip
from pathlib import Path

from django.conf import settings
from django.core.management import call_command

from community.serving.locks import folder_lock

# Large parts of Dash and Plotly that no page loads.
_UNUSED = ["*.map", "*.dev.js", "dash_table", "async-enterprise.js", "async-mathjax.js", "widgetbundle.js"]


def gather_static_files() -> None:
    with folder_lock("static"):
        call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=_UNUSED)
        for pattern in ("*.js", "*.css"):
            for path in settings.STATIC_ROOT.rglob(pattern):
                _compress(path)


def _compress(path: Path) -> None:
    """Write the copy that WhiteNoise serves. Its own storage would make them all again on every start."""
    packed, draft = path.with_name(f"{path.name}.gz"), path.with_name(f"{path.name}.draft")
    if not packed.exists() or packed.stat().st_mtime < path.stat().st_mtime:
        draft.write_bytes(gzip.compress(path.read_bytes(), compresslevel=5, mtime=0))
        draft.replace(packed)
