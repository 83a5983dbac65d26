"""The columns of the members' spreadsheet, and the scenario's key that each stands for."""

from typing import Any, NamedTuple

from django.db import models

from microgrids.devices.kind import columns_of
from microgrids.models import DEVICE_MODELS, Community, Member, MeterNumber, Microgrid
from microgrids.models.part import Part
from microgrids.values.fields import Spec, takes_windows

# The parts of which a microgrid may have several, one to a row.
LISTS: dict[str, Any] = {
    "members": Member,
    "meter_numbers": MeterNumber,
    **{model.list_key: model for model in DEVICE_MODELS.values()},
}
_NOUNS = {"members": "member", "meter_numbers": "other_meter"}


class Column(NamedTuple):
    """`path` leads from a microgrid to the key, without the index into any list."""

    head: str
    path: tuple[str | int, ...]
    meaning: str
    example: str = ""
    is_text: bool = False  # never a number, whatever it looks like
    is_windows: bool = False


_EXAMPLES = {
    "microgrid": "The bakery",
    "meter_number": "541400000000000017",
    "import_limit_kw": "18",
    "yearly_kwh": "12000",
    "member": "The bakery",
    "member_email": "bakery@example.org",
    "member_first_day": "2026-01-01",
}


def columns_for(community: Community) -> list[Column]:
    """Made from the schema and the models' help texts, so that a new key has its column at once."""
    x, y = ("latitude", "longitude") if community.coordinates == "geographic" else ("x", "y")
    needed = (
        "Required. Distance decides the loss between neighbours."
        if community.loss_factor
        else "Optional. For the map, and for PV forecasts."
    )
    name, *others = _of(Microgrid, "microgrid", ())
    return [
        name,
        Column(x, ("location", 0), needed, "48.21"),
        Column(y, ("location", 1), needed, "16.37"),
        *others,
        Column("load", ("load",), "A constant in kW, or a series' name. An upload can connect one later."),
        Column("pv", ("pv", "series"), "A series' name. An upload can connect one later.", is_text=True),
        Column("pv_scale", ("pv", "scale"), "Multiplies that series, such as by the size in kWp."),
        *(
            Column(f"pv_{key}", ("pv_system", key), _help(Microgrid, f"pv_system_{key}"), example)
            for key, example in [("kwp", "6.6"), ("tilt", "30"), ("azimuth", "180")]
        ),
        Column("buy", ("tariff", "buy"), "Its own price per kWh, or a series. Empty means the community's."),
        Column("sell", ("tariff", "sell"), "What feeding in earns. Required with buy."),
        *(
            column
            for key, model in LISTS.items()
            for column in _of(model, _NOUNS.get(key) or model.kind, (key,))
        ),
    ]


def _of(model: type[Part], noun: str, path: tuple[str, ...]) -> list[Column]:
    spec: type[Spec] = model.spec
    examples = {key: column.example for key, column in columns_of(spec).items()}
    examples["name"] = getattr(spec, "example_name", "")
    keys, columns = (*model.plain_keys, *(model.value_prefixes if path else ())), []
    for key in (key for key in spec.model_fields if key in keys):
        head = noun if key == "name" else f"{noun}_{key}" if path else key
        whose = f" for each {noun.replace('_', ' ')}" if path else ""
        required = f"Required{whose}. " * spec.model_fields[key].is_required()
        field = key if key in model.plain_keys else f"{key}_add"
        is_text = isinstance(model._meta.get_field(field), models.CharField)
        columns.append(
            Column(
                head,
                (*path, key),
                required + _help(model, field),
                _EXAMPLES.get(head, examples.get(key, "")),
                is_text,
                takes_windows(spec, key),
            )
        )
    return columns


def _help(model: type[Part], key: str) -> str:
    field = model._meta.get_field(key)
    label = str(getattr(field, "verbose_name", key))
    return f"{label[0].upper()}{label[1:]}: {getattr(field, 'help_text', '')}"
