"""A microgrid's page, with its devices, members and own tariffs."""

from contextlib import nullcontext
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from unfold.decorators import action

from microgrids import limits
from microgrids.admin.base import SERIES_ARE, OperatorAdmin, OperatorInline, folded, parts_of, shown
from microgrids.admin.contracts import MemberInline, TariffInline
from microgrids.admin.devices import DEVICE_INLINES
from microgrids.admin.estimates import estimate_view
from microgrids.admin.forms import CommunityRowForm, PageForm
from microgrids.admin.places import distance_caution, location_field
from microgrids.admin.scope import community_of, within
from microgrids.admin.widgets import text_input
from microgrids.admin.words import value_words
from microgrids.models import DEVICE_MODELS, MeterNumber, Microgrid, Tariff
from microgrids.scenario.checking import name_taken, too_many
from microgrids.stored.copying import copy_microgrid
from microgrids.stored.drafts import Draft, Fault, meter_faults
from solver.errors import InputError
from solver.messages import Message, Words

_DEVICES: tuple[Any, ...] = tuple(DEVICE_MODELS.values())


class _PlacedForm(CommunityRowForm):
    """A microgrid's name and location, and the rules that they share with the other microgrids."""

    location = forms.Field()

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["location"] = location_field(self.community)
        if self.instance.pk:
            self.initial["location"] = self.instance.location

    def clean(self) -> dict[str, Any]:
        values, others = self.cleaned_data, self.others().filter(community=self.community)
        location = values.get("location", (0, 0))
        self.instance.location_x, self.instance.location_y = location or (None, None)
        if others.filter(name=values.get("name")).exists():
            self.refuse("name", name_taken("microgrid", values["name"]))
        if not self.instance.pk and others.count() >= limits.MICROGRIDS:
            self.add_error(None, f"microgrids: {too_many(limits.MICROGRIDS)}")
        return values

    def caution(self) -> Words:
        return distance_caution(self.community) if "location" in self.changed_data else ""


class MicrogridForm(_PlacedForm, PageForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["load_series"].help_text += " An upload connects it."
        self.fields["pv_series"].help_text += " An upload connects it."
        self.fields[
            "pv_system_kwp"
        ].help_text = "Of its solar panels, for a first forecast. It needs the tilt and direction too."
        self.fields["meter_number"].help_text += " For several, or for dates, see Meter numbers below."

    def faults(self, draft: Draft) -> list[Fault]:
        return super().faults(draft) or self.new_among(meter_faults, draft)


class MeterNumberInline(OperatorInline):
    model = MeterNumber
    fields = (("number", "first_day", "last_day"),)


class _FirstMemberInline(MemberInline):
    """Stands ready on a new microgrid's first tab. Left empty, it adds nobody."""

    tab = False
    extra = 1
    verbose_name_plural = "member, who gets its bills"


class CopyForm(_PlacedForm):
    class Meta:
        model = Microgrid
        fields = ("name",)
        widgets = {"name": text_input()}


class GroupFilter(admin.SimpleListFilter):
    title = parameter_name = "group"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        groups = within(Microgrid.objects.exclude(group=""), community_of(request)).order_by("group")
        return groups.values_list("group", "group").distinct()[:100]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(group=self.value()) if self.value() else queryset


class EquipmentFilter(admin.SimpleListFilter):
    title, parameter_name = "equipment", "has"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        devices = [(model.kind, model.spec.plural().capitalize()) for model in _DEVICES]
        return [("pv", "PV"), *devices, ("tariff", "Own tariff")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        tests: dict[Any, Any] = {model.kind: Exists(_of_each(model)) for model in _DEVICES}
        tests["tariff"] = Exists(_of_each(Tariff))
        tests["pv"] = Q(pv_series__isnull=False) | Q(pv_add__gt=0) | Q(pv_system_kwp__isnull=False)
        return queryset.filter(tests.get(self.value(), Q()))


def _of_each(model: Any) -> QuerySet[Any]:
    return model.objects.filter(microgrid=OuterRef("pk")).order_by()


@admin.register(Microgrid)
class MicrogridAdmin(OperatorAdmin):
    purpose = "A microgrid is a home or building behind one grid connection, with its PV and devices."
    form = MicrogridForm
    fieldsets = (
        shown(
            None,
            ("name", "meter_number", "location"),
            ("yearly_kwh", *parts_of("pv_system", "kwp", "tilt", "azimuth")),
        ),
        folded(
            "Load, PV and meters from series",
            parts_of("load", "series", "scale", "add"),
            parts_of("pv", "series", "scale", "add"),
            Microgrid.METERS,
            Microgrid.SHARED_METERS,
            about=SERIES_ARE,
        ),
        folded(
            "Limits and peak",
            ("import_limit_kw", "export_limit_kw", "inverter_kw"),
            ("pv_curtailable", "peak_so_far_kw"),
        ),
        folded("Group, share and ownership", ("group", "share", "community_owned", "sharing_fee_exempt")),
        folded(
            "Room for forecast errors",
            *(parts_of(f"{key}_uncertainty", "add", "series", "scale") for key in ("load", "pv")),
        ),
    )
    inlines = [MemberInline, *DEVICE_INLINES, MeterNumberInline, TariffInline]
    actions_detail = ["copy"]
    list_display = ("name", "group", "load", "pv", "devices")
    list_select_related = ("load_series", "pv_series")
    list_filter = (EquipmentFilter, GroupFilter)
    search_fields = ("name", "group", "meter_number", "meter_numbers__number", "members__name")

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        """Fold all the rest into one line on a new microgrid, so that its member shows right below."""
        first, *others = self.fieldsets
        rest = [row for _, options in others for row in options["fields"]]
        return self.fieldsets if obj else (first, folded("More settings", *rest, about=SERIES_ARE))

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.inlines if obj else [_FirstMemberInline, *self.inlines[1:]]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return super().add_view(request, form_url, {"title": "Add a microgrid and its member"})

    def response_post_save_add(self, request: HttpRequest, obj: Microgrid) -> Any:
        return redirect("people", obj.community_id)

    def get_urls(self) -> list[Any]:
        def estimate(request: HttpRequest, kind: str) -> HttpResponse:
            return estimate_view(self.get_inline_instances(request), request, kind)

        view = self.admin_site.admin_view(estimate)
        return [
            path("estimate/<slug:kind>/", view, name="microgrids_microgrid_estimate"),
            *super().get_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Microgrid]:
        counts = {
            f"{model.kind}_count": Subquery(
                _of_each(model).values("microgrid").annotate(n=Count("pk")).values("n")
            )
            for model in _DEVICES
        }
        return super().get_queryset(request).annotate(**counts)

    def load(self, microgrid: Microgrid) -> str:
        if words := _power_words(microgrid, "load"):
            return words
        if microgrid.meter_net_id or microgrid.meter_import_id:
            return "From its meter"
        return "" if microgrid.yearly_kwh is None else f"{microgrid.yearly_kwh:,.0f} kWh a year"

    @admin.display(description="PV")
    def pv(self, microgrid: Microgrid) -> str:
        size = microgrid.pv_system_kwp
        return _power_words(microgrid, "pv") or (f"{size:g} kWp" if size else "")

    def devices(self, microgrid: Microgrid) -> str:
        counts = [(getattr(microgrid, f"{model.kind}_count"), model) for model in _DEVICES]
        return ", ".join(
            str(
                Message(
                    "admin.device_count",
                    "{count} {one}",
                    "{count} {several}",
                    count=n,
                    one=model.spec.noun(),
                    several=model.spec.plural(),
                )
            )
            for n, model in counts
            if n
        )

    @action(description="Copy this microgrid", icon="content_copy")
    def copy(self, request: Any, object_id: str) -> HttpResponse:
        with transaction.atomic() if request.method == "POST" else nullcontext():
            original = self.get_object(request, object_id)
            initial = {"name": f"{original} (copy)", "location": original.location}
            form = type("CopyForm", (CopyForm,), {"request": request})(request.POST or None, initial=initial)
            if form.is_valid() and (copy := _copied(original, form, request.user)):
                added = Message(
                    "microgrid.copied",
                    "{copy} is added as a copy of {original}.",
                    copy=copy.name,
                    original=original.name,
                )
                messages.success(request, str(added))
                return redirect("admin:microgrids_microgrid_change", copy.pk)
        return self.page(request, "copy", original, title="Copy this microgrid", form=form)


def _copied(original: Microgrid, form: CopyForm, user: Any) -> Microgrid | None:
    try:
        return copy_microgrid(original, form.cleaned_data["name"], form.cleaned_data["location"], user)
    except InputError as error:
        form.add_error(None, list(error.sentences))
        return None


def _power_words(microgrid: Microgrid, prefix: str) -> str:
    keys = microgrid.value_keys(prefix)
    return value_words(keys, " kW") if "series" in keys or keys["add"] else ""
