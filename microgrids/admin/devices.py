"""The devices on a microgrid's page: a tab for each kind."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from unfold.widgets import UnfoldAdminSelectWidget

from microgrids import limits
from microgrids.access import holds_now
from microgrids.admin.base import OperatorInline, folded, shown
from microgrids.admin.estimates import estimate_words
from microgrids.admin.forms import RowForm
from microgrids.admin.scope import community_of, within
from microgrids.models import DEVICE_MODELS, Member, Series
from microgrids.models.devices import Device
from microgrids.models.part import Part
from microgrids.scenario.checking import check
from microgrids.values.over_time import TemperatureValue
from solver.messages import Message, Words, joined

_PER_ROW = 4


class _MembersInline(OperatorInline):
    """Offers the members of the page's microgrid where a row can belong to one."""

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.related_model is not Member:
            return super().formfield_for_dbfield(db_field, request, **options)
        microgrid_id = request.resolver_match.kwargs.get("object_id") if request.resolver_match else None
        members = within(Member.objects.filter(microgrid=microgrid_id), community_of(request))
        if "member_choices" not in vars(request):
            vars(request)["member_choices"] = [
                ("", "Whoever holds the home"),
                *members.values_list("pk", "name"),
            ]
        field = db_field.formfield(queryset=members, widget=UnfoldAdminSelectWidget)
        field.choices = vars(request)["member_choices"]
        return field


class _ExceptionInline(_MembersInline):
    verbose_name = "exception"
    verbose_name_plural = "days that differ"
    max_num = limits.DATED_ENTRIES


class DeviceForm(RowForm):
    def caution(self) -> Words:
        if not self.instance.pk or not self.has_changed():
            return ""
        cautions = list(filter(None, [self.instance.as_spec().caution(), self._overridden()]))
        return joined(cautions) if cautions else ""

    def _overridden(self) -> Message | None:
        """Warn where a changed key has no effect for now, since the holder has set their own."""
        device = self.instance
        for exception in device.stored_parts():
            keys = exception.own_keys().keys()
            if (
                not keys & {"days", "date"}
                and keys & {*self.changed_data} - {"member"}
                and holds_now(exception.member)
            ):
                return Message(
                    "device.overridden",
                    "{member} has set their own usual habits for {device}, which count instead on their "
                    "days. They are among its days that differ.",
                    member=exception.member.name,
                    device=device.name,
                )
        return None


class _DeviceInline(_MembersInline):
    form = DeviceForm
    tab = True
    max_num = limits.DEVICES_OF_A_KIND
    readonly_fields = ("what_follows",)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        (title, first), *others = super().get_fieldsets(request, obj)
        estimate = ["what_follows"] * self.model.spec.shows_estimate
        return [(title, {**first, "fields": [*first["fields"], *estimate]}), *others]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **options)
        key = self.model.spec.model_fields.get(db_field.name.removesuffix("_series"))
        if db_field.is_relation and key and key.is_required() and key.annotation is TemperatureValue:
            field.initial = _outdoor_series(request)
        return field

    def what_follows(self, device: Device) -> str:
        address = reverse("admin:microgrids_microgrid_estimate", args=[device.kind])
        spec = check(device.spec, device.own_keys())[0] if device.pk else None
        words = estimate_words(spec) if spec else "This fills in as you type."
        return format_html('<span data-estimate="{}" aria-live="polite">{}</span>', address, words)


def _outdoor_series(request: HttpRequest) -> int | None:
    """Find the community's only series of temperatures, such as its weather feed's."""
    if "temperatures" not in vars(request):
        found = within(Series.objects.filter(quantity=Series.TEMPERATURE), community_of(request))
        vars(request)["temperatures"] = list(found.values_list("pk", flat=True)[:2])
    pks = vars(request)["temperatures"]
    return pks[0] if len(pks) == 1 else None


def _fieldsets(model: type[Part], rows: Sequence[Sequence[str]], keys: Sequence[str]) -> list[Any]:
    """Show `rows`, and fold the other fields away. A value over time that shares a row shows its figure."""
    first = [
        tuple(name for key in row for name in _fields_of(model, key)[: 1 if len(row) > 1 else None])
        for row in rows
    ]
    placed = {name for row in first for name in row}
    plain = [key for key in keys if key not in placed]
    rest = [tuple(plain[at : at + _PER_ROW]) for at in range(0, len(plain), _PER_ROW)]
    for key in model.value_prefixes:
        if row := tuple(name for name in _fields_of(model, key) if name not in placed):
            rest.append(row)
    return [shown(None, *first), *([folded("More settings", *rest)] if rest else [])]


def _fields_of(model: type[Part], key: str) -> list[str]:
    if key not in model.value_prefixes:
        return [key]
    return [
        name
        for part in ("add", "series", "scale", "tax", "periods")
        if hasattr(model, name := f"{key}_{part}")
    ]


def _exception_rows(model: type[Part]) -> list[Sequence[str]]:
    when = ("days", "date", "skip", "member")
    what = [key for key in (*model.plain_keys, *model.value_prefixes) if key not in when]
    return [when, what] if what else [when]


def _inline(model: type[Device]) -> type[OperatorInline]:
    fieldsets = _fieldsets(model, model.spec.form_rows, (*model.plain_keys, "measured_power", "member"))
    attributes: dict[str, Any] = {"model": model, "fieldsets": fieldsets}
    if exception := model.exception_model:
        own = {
            "model": exception,
            "fieldsets": _fieldsets(exception, _exception_rows(exception), exception.plain_keys),
        }
        attributes["inlines"] = [type(f"{exception.__name__}Inline", (_ExceptionInline,), own)]
    return type(f"{model.__name__}Inline", (_DeviceInline,), attributes)


DEVICE_INLINES = [_inline(model) for model in DEVICE_MODELS.values()]
