"""Imports a file that no person looks at first, such as a daily download."""

import io

from django.contrib.auth.models import User
from django.db import transaction

from community.uploads.models import Upload
from community.uploads.source_files import keep_file
from microgrids.models import Community, SeriesImport
from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import store_changes
from solver.errors import InputError


def store_fetched(
    community: Community,
    series_name: str,
    data: bytes,
    options: ReadOptions,
    *,
    source: str,
    file_name: str = "download",
    kind: str = MEASURED,
    user: User | None = None,
) -> SeriesImport | None:
    """Store the one series that the options mean, with its file. None if it brought nothing new."""
    (column,) = read_export(data, options, wanted="one").columns
    held = community.series.filter(name=series_name).values_list("quantity", flat=True).first()
    if held and column.quantity and held != column.quantity:
        raise InputError(
            f'"{column.name}" holds {column.quantity}, but the series "{series_name}" holds {held}.'
        )
    layers, quantities = {series_name: {kind: column.curve}}, {series_name: column.quantity or ""}
    with transaction.atomic():
        arrival = store_changes(community, layers, source=source, user=user, quantities=quantities)
        if arrival:
            upload = Upload.objects.create(
                community=community, title=arrival.source, created_by=user, kind=kind, arrival=arrival
            )
            keep_file(upload, file_name, io.BytesIO(data))
    return arrival
