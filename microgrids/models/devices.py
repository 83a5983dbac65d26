"""A model for each kind of device and for its exceptions, made from the kind's spec."""

from collections.abc import Iterator
from copy import copy
from types import NoneType
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from django.db import models

from microgrids.devices.kind import Column, DeviceSpec, changes_on_any_day, columns_of, unit_names
from microgrids.devices.registry import KINDS
from microgrids.models.community import Community
from microgrids.models.microgrid import Member, Microgrid
from microgrids.models.part import Keys, Part, ShareField, name_field, scale_field, series_field, tax_field
from microgrids.scenario.checking import checked
from microgrids.values import calendar
from microgrids.values.fields import Spec
from microgrids.values.over_time import PriceValue, ScaledValue

_PLAIN_FIELDS: dict[type, Any] = {
    float: models.FloatField,
    int: models.PositiveIntegerField,
    bool: models.BooleanField,
}


def _member_field(label: str, help_text: str, on_delete: Any) -> Any:
    return models.ForeignKey(
        Member, on_delete, verbose_name=label, help_text=help_text, null=True, blank=True, related_name="+"
    )


def _member_keys(row: "Device | DeviceException") -> Keys:
    return {"member": row.member.name} if row.member else {}


def row_key(key: str) -> str:
    """Give the `Device.key` of a fleet for that of any of its units."""
    return key.partition(".")[0]


class Device(Part):
    spec: ClassVar[type[DeviceSpec]]
    kind: ClassVar[str]
    exception_model: ClassVar["type[DeviceException] | None"] = None
    community_path = "microgrid__community"
    microgrid: Microgrid
    microgrid_id: int
    exceptions: Any
    # On the stand-in for a unit of a fleet.
    unit, fleet_name = 1, ""

    name = name_field("How plans and warnings call it.")
    measured_power = series_field(
        "measured power series", "If it has a meter of its own. Taking power is positive."
    )
    member = _member_field(
        "belongs to", "If it leaves the home with one member. Empty means that it stays.", models.RESTRICT
    )

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        """Tells this device from all others, also after it has been renamed."""
        return self.key_of(self.pk, self.unit)

    @classmethod
    def key_of(cls, pk: int | None, unit: int = 1) -> str:
        return f"{cls.kind}-{pk}" if unit == 1 else f"{cls.kind}-{pk}.{unit}"

    @classmethod
    def unit_keys(cls, pk: int, keys: Keys) -> Iterator[tuple[str, str]]:
        """Give the key and the name of each unit of the row that has these plain keys."""
        for unit, name in enumerate(unit_names(keys["name"], keys.get(cls.spec.fleet_key, 1)), 1):
            yield cls.key_of(pk, unit), name

    def units(self) -> list[Self]:
        """Give a stand-in for each unit of a fleet, with its own name and number. They aren't for saving."""
        units = []
        for number, name in enumerate(unit_names(self.name, getattr(self, self.spec.fleet_key, 1)), 1):
            units.append(unit := copy(self))
            unit.unit, unit.name, unit.fleet_name = number, name, self.name
        return units

    @classmethod
    def of_community(cls, community: Community | None) -> models.QuerySet[Any]:
        return cls._default_manager.filter(**{cls.community_path: community})

    def own_keys(self) -> Keys:
        return super().own_keys() | self.series_keys("measured_power") | _member_keys(self)

    def stored_parts(self) -> list[Part]:
        return list(self.exceptions.all()) if self.exception_model else []

    def spec_for(self, member: Member) -> DeviceSpec:
        """Give it as a spec with a member's usual habits."""
        usual = [one for one in self.stored_parts() if one.own_keys().get("member") == member.name]
        habits: list[Any] = [checked(one.spec, one.own_keys(), {}) for one in usual]
        return self.as_spec().model_copy(update=changes_on_any_day(habits))

    def as_spec(self) -> DeviceSpec:
        """Give the row, without its exceptions, as the spec that knows what its kind can say of it."""
        return checked(self.spec, self.own_keys(), {})


class DeviceException(Part):
    list_key = "exceptions"

    days = models.CharField(
        "weekdays", max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as sat, sun or mon-fri."
    )
    date = models.DateField("or one date", null=True, blank=True, help_text="A date wins over a weekday.")
    skip = models.BooleanField(default=False, help_text="Leaves the device out of those days' plans.")
    member = _member_field(
        "only for", "Whose habit it is. With no weekday or date, it is their usual one.", models.CASCADE
    )

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"On {self.days or self.date}" if self.days or self.date else f"Usually, for {self.member}"

    def own_keys(self) -> Keys:
        return super().own_keys() | _member_keys(self)


def _bare_type(annotation: Any) -> Any:
    """Strip an annotation of its validators, and of `| None`."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated or NoneType in arguments:
        return _bare_type(arguments[0])
    return annotation


def _fields_of(key: str, column: Column, spec: type[Spec]) -> dict[str, models.Field]:
    info = spec.model_fields[key]
    kind, optional = _bare_type(info.annotation), info.default is None
    options: dict[str, Any] = {"verbose_name": column.label, "help_text": column.help}
    if isinstance(kind, type) and issubclass(kind, ScaledValue | PriceValue):
        return _value_fields(key, column, kind, None if info.is_required() or optional else info.default.add)
    if column.text:
        return {key: models.JSONField(default=list, blank=True, **options)}
    options |= {"blank": True} if optional else {} if info.is_required() else {"default": info.default}
    if get_origin(kind) is Literal:
        options["choices"] = [(choice, choice.replace("_", " ")) for choice in get_args(kind)]
    if kind is str or "choices" in options:
        return {key: models.CharField(max_length=column.max_length, **options)}
    field = ShareField if column.label.endswith("(%)") else _PLAIN_FIELDS[kind]
    return {key: field(null=optional, **options)}


def _value_fields(key: str, column: Column, kind: type, default: float | None) -> dict[str, models.Field]:
    noun = column.label.split(" (")[0]
    fields = {
        f"{key}_add": models.FloatField(column.label, help_text=column.help, null=True, blank=True)
        if default is None
        else models.FloatField(column.label, help_text=column.help, default=default),
        f"{key}_series": series_field(f"{noun} series", "For one that varies; the figure is added to it."),
        f"{key}_scale": scale_field(f"{noun} scale"),
    }
    if issubclass(kind, PriceValue):
        fields[f"{key}_tax"] = tax_field(f"tax on the {noun}")
        fields[f"{key}_periods"] = models.JSONField(
            f"{noun} by time",
            default=list,
            blank=True,
            help_text="Other figures for certain times, such as 0.12 at 22-06; 0.15 on sat, sun in oct-mar.",
        )
    return fields


def _model(
    name: str, base: Any, spec: type[Spec], own_keys: tuple[str, ...], meta: Keys, **attributes: Any
) -> Any:
    columns = columns_of(spec)
    fields = {name: field for key in columns for name, field in _fields_of(key, columns[key], spec).items()}
    attributes |= {
        "__module__": __name__,
        "Meta": type("Meta", (base.Meta,), meta),
        "spec": spec,
        "plain_keys": (*own_keys, *(key for key in columns if key in fields)),
        "value_prefixes": tuple(key for key in columns if key not in fields),
    }
    return type(name, (base,), attributes | fields)


def _device_model(kind: str, spec: type[DeviceSpec]) -> type[Device]:
    name, plural = kind.title().replace("_", ""), spec.plural()
    owner = models.ForeignKey(
        Microgrid, models.CASCADE, related_name=spec.list_key, help_text="Where it is connected."
    )
    meta = {} if plural == f"{spec.noun()}s" else {"verbose_name_plural": plural}
    model = _model(name, Device, spec, ("name",), meta, kind=kind, list_key=spec.list_key, microgrid=owner)
    if spec.exception_spec:
        device = models.ForeignKey(
            model, models.CASCADE, related_name="exceptions", help_text="Whose habit it is."
        )
        attributes = {"community_path": f"{kind}__microgrid__community", kind: device}
        model.exception_model = _model(
            f"{name}Exception",
            DeviceException,
            spec.exception_spec,
            ("days", "date", "skip"),
            {},
            **attributes,
        )
    return model


DEVICE_MODELS = {kind: _device_model(kind, spec) for kind, spec in KINDS.items()}
EXCEPTION_MODELS = {
    kind: model.exception_model for kind, model in DEVICE_MODELS.items() if model.exception_model
}
