"""Says what follows from a device's figures while they are typed, and saves nothing."""

from functools import partial
from typing import Any

from django.forms import modelform_factory
from django.http import Http404, HttpRequest, JsonResponse
from django.utils.text import capfirst

from microgrids.admin.forms import RowForm
from microgrids.devices.kind import DeviceSpec, columns_of
from microgrids.scenario.checking import check
from solver.messages import joined


def estimate_words(spec: DeviceSpec) -> str:
    return str(joined(filter(None, [spec.description(), spec.caution()])))


def estimate_view(inlines: list[Any], request: HttpRequest, kind: str) -> JsonResponse:
    """Describe the device whose fields are in the query, or else say what is still missing."""
    inline = next((one for one in inlines if getattr(one.model, "kind", None) == kind), None)
    if inline is None:
        raise Http404
    model = inline.model
    values = (f"{key}_{part}" for key in model.value_prefixes for part in ("add", "series", "scale"))
    form = modelform_factory(
        model,
        RowForm,
        fields=[*model.plain_keys, *values],
        formfield_callback=partial(inline.formfield_for_dbfield, request=request),
    )(request.GET)
    problems = [(name, errors[0]) for name, errors in form.errors.items() if name != "name"]
    # What has to come from a series has no bearing on an estimate.
    unset = {key: columns_of(model.spec)[key].example for key in model.spec.forecast_keys}
    keys = {key: text for key, text in unset.items() if text} | form.instance.own_keys()
    spec, faults = (None, []) if problems else check(model.spec, keys | {"name": form.instance.name or kind})
    if spec:
        return JsonResponse({"text": estimate_words(spec)})
    key, words = problems[0] if problems else (str(faults[0].path[0]), faults[0].message)
    return JsonResponse({"text": f"{capfirst(model.field_of(key).verbose_name)}: {words}."})
