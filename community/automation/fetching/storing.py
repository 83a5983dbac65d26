"""Imports what a fetch brought, once the judge of plausibility has seen it."""

import io

from django.db import transaction

from community.automation.fetching.downloading import SettingsError
from community.automation.fetching.replies import Fetched
from community.automation.models import Feed
from community.uploads.models import Upload
from community.uploads.source_files import keep_file
from microgrids.models import Community
from microgrids.readers.options import QUANTITY_NAMES
from microgrids.stored.screening import store_screened
from solver.day import Day
from solver.messages import Message

_SUFFIXES = {b"{": ".json", b"[": ".json", b"<": ".xml", b"PK": ".xlsx"}


def store_fetched(feed: Feed, day: Day, fetched: Fetched) -> list[Message]:
    """Store the values that can be right as one import, with the replies. Gives why others were held back."""
    community = feed.community
    for name, quantity in fetched.quantities.items():
        require_quantity(community, name, quantity)
    layers = {name: {feed.kind: curve} for name, curve in fetched.curves.items() if len(curve.values)}
    if not layers:
        return []
    source = f"{feed} for {day.date}"
    with transaction.atomic():
        screened = store_screened(
            community, layers, source=source, quantities=fetched.quantities, units=fetched.currencies
        )
        if screened.arrival:
            upload = Upload.objects.create(
                community=community, title=source, kind=feed.kind, arrival=screened.arrival
            )
            for number, body in enumerate(fetched.bodies, 1):
                stem = f"{day.date}-{number}" if number > 1 else str(day.date)
                keep_file(upload, stem + _suffix(body), io.BytesIO(body))
    return screened.objections


def require_quantity(community: Community, name: str, quantity: str) -> None:
    """Refuse to put one quantity into a series of another."""
    own = community.series.filter(name=name).values_list("quantity", flat=True).first()
    if own and own != quantity:
        raise SettingsError(
            Message(
                "fetch.other_quantity",
                'The fetch brings {fetched}, but the series "{name}" holds {own}.',
                fetched=QUANTITY_NAMES[quantity],
                name=name,
                own=QUANTITY_NAMES[own],
            )
        )


def _suffix(body: bytes) -> str:
    top = body[:100].lstrip()
    return next((suffix for start, suffix in _SUFFIXES.items() if top.startswith(start)), ".csv")
