"""Which form field and widget each kind of column gets."""

from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.admin.widgets import AutocompleteSelect
from django.db import models
from django.forms import Field
from django.urls import reverse
from unfold.widgets import UnfoldAdminTextInputWidget

from microgrids import form_fields
from microgrids.admin.scope import PARAMETER, within
from microgrids.devices.kind import PERIODS, columns_of
from microgrids.models import Community
from microgrids.models.part import ShareField
from microgrids.values import numbers

_UNITS = {
    "(kW)": numbers.POWER,
    "(kWp)": numbers.POWER,
    "(kWh)": numbers.ENERGY,
    "(hours)": numbers.HOURS,
    "(°C)": numbers.CELSIUS,
}


class Search(AutocompleteSelect):
    """Loads the choices of one community as they are typed, since there may be thousands."""

    route = "admin:autocomplete"

    def __init__(self, column: Any, site: AdminSite, community: Community | None) -> None:
        super().__init__(column, site)
        self.community = community

    def get_url(self) -> str:
        return reverse(self.route, query={PARAMETER: self.community.pk if self.community else ""})


def text_input(kind: str = "text", **attrs: str) -> UnfoldAdminTextInputWidget:
    return UnfoldAdminTextInputWidget({"type": kind, "autocomplete": "off", **attrs})


def reference_field(column: Any, site: AdminSite, community: Community | None) -> Field:
    rows = within(column.related_model._default_manager.all(), community)
    return column.formfield(queryset=rows, widget=Search(column, site, community))


def _text_form(column: Any) -> Any:
    return PERIODS if column.name.endswith("_periods") else columns_of(column.model.spec)[column.name].text


def typed_field(column: models.Field) -> Field | None:
    """Make the field of a number, a list or a date. Left empty, it takes its default, as a key does."""
    options: dict[str, Any] = {
        "label": column.verbose_name[:1].upper() + column.verbose_name[1:],
        "help_text": column.help_text,
        "required": not (column.blank or column.has_default()),
        "initial": column.get_default(),
        "when_empty": column.get_default(),
        "widget": text_input(),
    }
    if isinstance(column, ShareField):
        return form_fields.PercentField(**options)
    if isinstance(column, models.FloatField | models.PositiveIntegerField):
        label = str(column.verbose_name)
        units = numbers.PRICE if label.endswith("(per kWh)") else _UNITS.get(label.split()[-1], numbers.PLAIN)
        return form_fields.NumberField(units=units, **options)
    if isinstance(column, models.JSONField):
        return form_fields.ListField(text=_text_form(column), **options)
    if type(column) is models.DateField:
        return form_fields.DateField(**options | {"widget": text_input("date")})
    return None
