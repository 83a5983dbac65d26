"""The values that were held back, and what an operator decides on them."""

import hashlib
from typing import Any

import numpy as np
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from community.site.guards import community_for, may_edit, user_of
from community.site.paging import page_of
from community.uploads.charts import units_of
from community.uploads.directory import series_uses
from community.uploads.forms import MendForm
from community.uploads.times import span_words
from community.uploads.views.query_params import number_in
from microgrids.models import HeldValues
from microgrids.plausibility.findings import figure
from microgrids.series.local_time import dates_of
from microgrids.series_store.layers import lock_series
from microgrids.stored import screening
from solver.errors import InputError
from solver.messages import Message, verbatim

_ON_A_PAGE = 20
_VALUES_LISTED = 5
_OVERTAKEN = Message(
    "held.overtaken", "Those values had changed meanwhile, so nothing was done. This is how they stand now."
)


def held_values(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    waiting = community.held_values.select_related("series", "created_by")
    page = page_of(request, waiting, _ON_A_PAGE)
    uses = series_uses(community) if page else {}
    context = {
        "community": community,
        "page": page,
        "rows": [_row(held) | {"uses": uses.get(held.series_id, [])} for held in page],
        "may_edit": may_edit(request, community),
    }
    return render(request, "uploads/held.html", context)


def _row(held: HeldValues) -> dict[str, Any]:
    zone, (starts_ms, ends_ms, values) = held.community.zone, held.curve().intervals()
    first = zip(starts_ms[:_VALUES_LISTED], ends_ms, values, strict=False)
    return {
        "held": held,
        "seen": _version(held),
        "count": len(values),
        "unit": units_of(held.series.quantity, held.community.currency)[0],
        "values": [(span_words(start, end, zone), figure(value)) for start, end, value in first],
        "span": span_words(held.start_ms, held.end_ms, zone),
        "range": (figure(np.min(values)), figure(np.max(values))) if len(values) > _VALUES_LISTED else None,
        "first_day": dates_of(held.start_ms, held.end_ms, zone)[0],
        "form": MendForm(auto_id=f"held_{held.pk}_%s"),
    }


def _version(held: HeldValues) -> str:
    """Stand for the values themselves, since a source that keeps sending adds to them."""
    return hashlib.sha256(b"%d %b" % (held.start_ms, bytes(held.data))).hexdigest()


@require_POST
def decide(request: HttpRequest, community_id: int) -> HttpResponse:
    """Accept, mend or discard held values, as the operator saw them."""
    community = community_for(request, community_id, edit=True)
    try:
        with transaction.atomic():
            lock_series(community)
            held = community.held_values.filter(pk=number_in(request.POST, "held") or 0).first()
            if held is None or _version(held) != request.POST.get("seen"):
                raise InputError(_OVERTAKEN)
            messages.success(request, str(_carry_out(request, held)))
    except InputError as error:
        messages.error(request, " ".join(error.sentences))
    return redirect("held_values", community.pk)


def _carry_out(request: HttpRequest, held: HeldValues) -> Message:
    name = held.series.name
    match request.POST.get("decision"):
        case "accept":
            screening.accept(held, user_of(request))
            return Message(
                "held.accepted", "The values of {name} are accepted. Imports can undo that.", name=name
            )
        case "discard" if not held.is_stored:
            held.delete()
            return Message("held.discarded", "The values of {name} are discarded.", name=name)
        case "mend":
            form = MendForm(request.POST)
            if not form.is_valid():
                raise InputError(*(_problem(form, field, errors[0]) for field, errors in form.errors.items()))
            screening.mend(held, form.mended(held.curve()), user_of(request))
            return Message(
                "held.mended", "The values of {name} are mended. Imports can undo that.", name=name
            )
    raise InputError(Message("held.undecided", "Choose to accept, mend or discard them."))


def _problem(form: MendForm, field: str, error: object) -> Message:
    return verbatim(str(error)).at(str(form[field].label) if field in form.fields else "")
