"""A community's settings, with its own tariffs and sharing prices."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold.admin import ModelAdmin

from microgrids import limits
from microgrids.admin.base import SERIES_ARE, OperatorAdmin, OperatorInline, folded, parts_of, shown
from microgrids.admin.contracts import PERIOD_FIELDS, TariffInline
from microgrids.admin.forms import PageForm
from microgrids.admin.places import distance_caution
from microgrids.admin.scope import community_of, set_community
from microgrids.admin.widgets import text_input
from microgrids.form_fields import PointField
from microgrids.models import Community, CommunityPeriod, LimitPeriod, Outage, Tariff
from microgrids.scenario.checking import check, described, name_taken, surroundings_of
from microgrids.scenario.connection import LIMIT_KEYS
from microgrids.scenario.schema import Scenario, default_loss
from microgrids.stored.drafts import Draft, Fault
from microgrids.stored.reading import community_keys
from microgrids.values import fields
from solver.messages import Message, Words, joined

_MOST_SHOWN = 5
# The settings that rules of the microgrids depend on, by the key that such a rule refuses.
_DEPENDS_ON = {
    "windows": "step_minutes",
    "exceptions": "step_minutes",
    "peak_minutes": "step_minutes",
    "location": "coordinates",
}


class CommunityForm(PageForm):
    place = PointField(
        label="Place (latitude, longitude)",
        help_text="Optional, for forecasts of solar power. As a map gives it, such as 48.21, 16.37.",
        required=False,
        widget=text_input(),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["time_zone"].widget = text_input(list="time-zones")
        loss: Any = self.fields["loss_factor"]
        loss.when_empty, loss.initial = None, 0
        if not self.instance.pk:
            self.initial["loss_factor"] = 0
        if self.instance.place_latitude is not None:
            self.initial["place"] = (self.instance.place_latitude, self.instance.place_longitude)

    def zones(self) -> list[str]:
        return fields.zone_names()

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        self.instance.place_latitude, self.instance.place_longitude = values.get("place") or (None, None)
        if values.get("loss_factor", 0) is None:
            values["loss_factor"] = default_loss(values.get("coordinates"))
        if zone := fields.zone_or_none(values.get("time_zone")):
            values["time_zone"] = zone
        if "currency" in values:
            values["currency"] = values["currency"].upper()
        if self.others().filter(name=values.get("name")).exists():
            self.refuse("name", name_taken("community", values["name"]))
        return values

    def faults(self, draft: Draft) -> list[Fault]:
        faults = super().faults(draft)
        if self.instance.pk and {*_DEPENDS_ON.values(), "loss_factor"} & set(self.changed_data):
            faults += self._faults_in_microgrids()
        return faults

    def _faults_in_microgrids(self) -> list[Fault]:
        keys = community_keys(self.instance)
        by_setting: dict[str, list[Words]] = {}
        for problem in check(Scenario, keys, surroundings_of(keys))[1]:
            if problem.path[:1] == ("microgrids",) and (setting := _DEPENDS_ON.get(str(problem.path[-1]))):
                setting = "loss_factor" if problem.message.code == "location.required" else setting
                by_setting.setdefault(setting, []).append(described(problem, keys))
        return [
            Fault(self.instance, setting, _first_few(problems)) for setting, problems in by_setting.items()
        ]

    def caution(self) -> Words:
        cautions = list(filter(None, self._cautions())) if self.instance.microgrids.exists() else []
        return joined(cautions) if cautions else ""

    def _cautions(self) -> Iterator[Words]:
        changes = {
            key: {"old": self.initial[key], "new": getattr(self.instance, key)}
            for key in ("time_zone", "currency", "step_minutes", "coordinates", "loss_factor")
            if key in self.initial and self.initial[key] != getattr(self.instance, key)
        }
        if "time_zone" in changes:
            yield Message(
                "past.time_zone",
                "Past days now follow the clock of {new} too, where they followed {old}. Readings keep their "
                "moments, so they fall into other days and tariff hours when those are billed or corrected.",
                **changes["time_zone"],
            )
        if "currency" in changes:
            yield Message(
                "past.currency",
                "No price is converted: what was entered in {old} now counts as {new}, also for past days "
                "that are yet to be billed. Finished runs and issued statements stay in {old}.",
                **changes["currency"],
            )
        if "step_minutes" in changes:
            yield Message(
                "past.step",
                "Past days that are yet to be billed are now shared in slots of {new} minutes, not {old}.",
                **changes["step_minutes"],
            )
        if "coordinates" in changes:
            yield Message(
                "location.reread",
                "Locations are now read in the new way. Check each microgrid's location, and the loss.",
            )
        elif "loss_factor" in changes:
            yield distance_caution(self.instance)


def _first_few(problems: list[Words]) -> Message:
    """Make a sentence of each of the first problems, which have commas of their own, and count the rest."""
    sentences = [Message("sentence", "{problem}.", problem=problem) for problem in problems[:_MOST_SHOWN]]
    if count := len(problems[_MOST_SHOWN:]):
        sentences.append(
            Message("problems.more", "There is {count} more.", "There are {count} more.", count=count)
        )
    return joined(sentences)


class CommonTariffInline(TariffInline):
    verbose_name_plural = "tariffs for everyone"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tariff]:
        return super().get_queryset(request).filter(microgrid=None)


class SharingPeriodInline(OperatorInline):
    model = CommunityPeriod
    fields = PERIOD_FIELDS
    verbose_name_plural = "sharing prices by time"
    tab = True
    max_num = 2 * limits.DATED_ENTRIES


class LimitPeriodInline(OperatorInline):
    model = LimitPeriod
    fields = (LIMIT_KEYS, ("windows", "days", "months"))
    verbose_name_plural = "limits by time"
    tab = True
    max_num = limits.DATED_ENTRIES


class OutageInline(OperatorInline):
    model = Outage
    fields = (("start", "end"),)
    tab = True
    max_num = limits.DATED_ENTRIES


@admin.register(Community)
class CommunityAdmin(OperatorAdmin):
    form = CommunityForm
    fieldsets = (
        shown(None, ("name", "time_zone", "currency"), ("place", "sharing_fee_add")),
        folded("Description and planning", ("description", "step_minutes", "look_ahead_hours")),
        folded(
            "Prices of sharing",
            parts_of("community_price", "add", "series", "scale", "tax"),
            parts_of("sharing_fee", "series", "scale", "tax"),
            about=SERIES_ARE,
        ),
        folded(
            "One connection to the grid for all",
            *(parts_of(f"connection_{key}", "add", "series", "scale") for key in LIMIT_KEYS),
            parts_of("connection", "peak_price", "peak_so_far_kw"),
            parts_of("connection", "meter", "live_balancing"),
            about="For members behind one transformer or main fuse, whose limit or peak charge they share.",
        ),
        folded("Losses by distance", ("loss_factor", "coordinates")),
        folded(
            "Room for forecast errors",
            parts_of("uncertainty", "add", "series", "scale"),
            about="Coordinated plans then count on less of the neighbours' surplus.",
        ),
    )
    inlines = [CommonTariffInline, SharingPeriodInline, LimitPeriodInline, OutageInline]

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.inlines if obj else [CommonTariffInline]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_delete_permission = has_add_permission

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """Lead to the settings of one community, since the switcher lists them all."""
        if community := community_of(request):
            return redirect("admin:microgrids_community_change", community.pk)
        return redirect("admin:microgrids_community_add")

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        set_community(request, None)
        return ModelAdmin.add_view(self, request, form_url, extra_context)

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **options: Any) -> Any:
        return super().render_change_form(
            request, context | {"show_save_and_add_another": False}, *args, **options
        )

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> HttpResponse:
        response = super().response_add(request, obj, post_url_continue)
        return response if "_continue" in request.POST else redirect("home", obj.pk)

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: int) -> HttpResponse:
        super().response_delete(request, obj_display, obj_id)
        return redirect("start")
