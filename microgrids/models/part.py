"""What the models of a scenario's parts have in common."""

from typing import Any, ClassVar

from django.db import models
from simple_history.models import HistoricalRecords

from microgrids import limits
from microgrids.form_fields import PercentField
from microgrids.values.fields import Spec

Keys = dict[str, Any]


class Part(models.Model):
    """A row that stands for one mapping of the scenario file, and keeps a history of its changes."""

    spec: ClassVar[type[Spec]]
    # The look-up that leads from this model to its community.
    community_path: ClassVar[str]
    # The fields whose values pass to and from the keys of the same name unchanged.
    plain_keys: ClassVar[tuple[str, ...]]
    # The keys whose values over time are stored as `<key>_series`, `<key>_scale` and so on.
    value_prefixes: ClassVar[tuple[str, ...]] = ()
    # The key under which its owner lists it.
    list_key: ClassVar[str]
    # Each key that can't be the name of its field, with that name.
    fields_by_key: ClassVar[tuple[tuple[str, str], ...]] = ()

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True

    def own_keys(self) -> Keys:
        """This row as the scenario file has it, without the rows that belong to it."""
        values = {key: getattr(self, key) for key in self.plain_keys}
        for key in self.value_prefixes:
            if getattr(self, f"{key}_add") is not None or getattr(self, f"{key}_series_id"):
                values[key] = self.value_keys(
                    key, *(one for one in ("tax", "periods") if hasattr(self, f"{key}_{one}"))
                )
        return {key: value for key, value in values.items() if value not in (None, "")}

    @property
    def list_path(self) -> tuple[str, ...]:
        return (self.list_key,)

    def stored_parts(self) -> list["Part"]:
        """The saved rows that this row's mapping lists, but for a community's microgrids and links."""
        return []

    @classmethod
    def field_of(cls, key: str) -> Any:
        """Give the field that holds a key, or the figure of a value over time."""
        return cls._meta.get_field(f"{key}_add" if key in cls.value_prefixes else key)

    def plain_value(self, key: str) -> Any:
        """Give a key's value, which is None for one that follows a series."""
        return None if getattr(self, f"{key}_series_id", None) else getattr(self, self.field_of(key).name)

    def set_plain_value(self, key: str, value: Any) -> None:
        """Set a key's value. It replaces any series."""
        setattr(self, self.field_of(key).name, value)
        if key in self.value_prefixes:
            setattr(self, f"{key}_series", None)
            setattr(self, f"{key}_scale", 1)

    def series_keys(self, *fields: str) -> Keys:
        return {field: getattr(self, field).name for field in fields if getattr(self, f"{field}_id")}

    def value_keys(self, prefix: str, *parts: str) -> Keys:
        """A value over time, which is stored as `<prefix>_series`, `<prefix>_scale` and so on."""
        series = getattr(self, f"{prefix}_series")
        keys = {part: getattr(self, f"{prefix}_{part}") for part in ("scale", "add", *parts)}
        keys["series"] = series.name if series else None
        return {key: value for key, value in keys.items() if value is not None}


class ShareField(models.FloatField):
    """A share of one, which forms show and take in percent."""

    def formfield(self, *args: Any, **options: Any) -> Any:
        return super().formfield(*args, **{"form_class": PercentField, **options})


def name_field(help_text: str) -> "models.CharField[str, str]":
    return models.CharField("name", max_length=limits.NAME_LENGTH, help_text=help_text)


def series_field(label: str, help_text: str) -> Any:
    return models.ForeignKey(
        "microgrids.Series",
        verbose_name=label,
        help_text=help_text,
        null=True,
        blank=True,
        on_delete=models.RESTRICT,
        related_name="+",
    )


def scale_field(label: str, help_text: str = "Multiplies the series.") -> "models.FloatField[float, float]":
    return models.FloatField(f"{label} (×)", default=1, help_text=help_text)


def tax_field(label: str, help_text: str = "Added on top of the whole price, such as VAT.") -> ShareField:
    return ShareField(f"{label} (%)", default=0, help_text=help_text)
