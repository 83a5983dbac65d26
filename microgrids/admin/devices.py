"""The devices on a microgrid's page: a tab for each kind."""

from collections.abc import Sequence
from typing import Any

from microgrids import limits
from microgrids.admin.base import OperatorInline
from microgrids.admin.forms import RowForm
from microgrids.models import DEVICE_MODELS
from microgrids.models.devices import Device
from microgrids.models.part import Part

_PER_ROW = 3


class _ExceptionInline(OperatorInline):
    verbose_name = "exception"
    verbose_name_plural = "days that differ"
    max_num = limits.DATED_ENTRIES


class DeviceForm(RowForm):
    def caution(self) -> str:
        return str(self.instance.as_spec().caution() or "") if self.instance.pk and self.has_changed() else ""


class _DeviceInline(OperatorInline):
    form = DeviceForm
    tab = True
    max_num = limits.DEVICES_OF_A_KIND


def _laid_out(model: type[Part], rows: Sequence[Sequence[str]], keys: Sequence[str]) -> list[tuple[str, ...]]:
    """Give rows of form fields: first `rows`, and then the other keys. A value over time has several."""
    rest = [key for key in keys if not any(key in row for row in rows)]
    rows = [*rows, *(rest[at : at + _PER_ROW] for at in range(0, len(rest), _PER_ROW))]
    rows += [[key] for key in model.value_prefixes if not any(key in row for row in rows)]
    return [tuple(name for key in row for name in _fields_of(model, key)) for row in rows]


def _fields_of(model: type[Part], key: str) -> list[str]:
    if key not in model.value_prefixes:
        return [key]
    return [name for part in ("add", "series", "scale", "tax") if hasattr(model, name := f"{key}_{part}")]


def _inline(model: type[Device]) -> type[OperatorInline]:
    fields = _laid_out(model, model.spec.form_rows, (*model.plain_keys, "measured_power"))
    attributes: dict[str, Any] = {"model": model, "fields": fields}
    if exception := model.exception_model:
        own = {"model": exception, "fields": _laid_out(exception, (), exception.plain_keys)}
        attributes["inlines"] = [type(f"{exception.__name__}Inline", (_ExceptionInline,), own)]
    return type(f"{model.__name__}Inline", (_DeviceInline,), attributes)


DEVICE_INLINES = [_inline(model) for model in DEVICE_MODELS.values()]
