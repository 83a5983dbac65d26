"""Files sent to the browser."""

import io
import mimetypes
import zipfile
from collections.abc import Mapping

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify


def download(name: str, data: bytes) -> HttpResponse:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    response = HttpResponse(data, content_type=f"{kind}; charset=utf-8" if kind.startswith("text/") else kind)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


def zip_download(title: str, files: Mapping[str, bytes]) -> HttpResponse:
    """Send files as one archive. The same files give the same bytes, since the entries carry no time."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=2)
    return download(f"{slugify(title, allow_unicode=True) or 'commonwatt'}.zip", buffer.getvalue())
