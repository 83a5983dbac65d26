"""The states that devices report, such as their charge, in their community's time."""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.contrib import admin
from django.db.models import FloatField, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.utils import timezone
from pydantic import create_model

from microgrids.admin.base import OperatorAdmin
from microgrids.admin.forms import CommunityRowForm
from microgrids.admin.scope import community_of
from microgrids.admin.widgets import Search, text_input
from microgrids.devices.kind import State
from microgrids.devices.registry import SHOWN_STATES
from microgrids.models import DEVICE_MODELS, ChargeReport, Community
from microgrids.models.devices import row_key
from microgrids.models.reports import REPORTING_KINDS
from microgrids.scenario.checking import Problem, check
from microgrids.values import fields
from microgrids.values.moments import date_and_time
from solver.messages import Message

_MOST_FOUND = 20


def _problems(time: dt.datetime | None, state: State, value: float | None) -> list[Problem]:
    keys: dict[str, Any] = {"time": (fields.Date, ...), state.name: (state.rule, ...)}
    return check(
        create_model("Report", __base__=fields.Spec, **keys),
        {"time": time and time.date(), state.name: value},
    )[1]


def _stores(kind: str, community: Community | None) -> QuerySet[Any]:
    stores = DEVICE_MODELS[kind].of_community(community).select_related("microgrid")
    return stores.order_by("microgrid__name", "name")


def _label(store: Any) -> str:
    return f"{store.microgrid}: {store}"


class _StoreSearch(Search):
    route = "admin:microgrids_chargereport_stores"

    def optgroups(self, *args: Any, **options: Any) -> Any:
        """List the choice as a plain pair, since it comes from one of several models."""
        return forms.Select.optgroups(self, *args, **options)


class _LocalTimeField(forms.DateTimeField):
    """Shows neither seconds nor which of two equal hours is meant, so a time left alone stays as it was."""

    def __init__(self, moment: dt.datetime, zone: ZoneInfo) -> None:
        self._moment, self._zone = moment, zone
        super().__init__(
            label=f"Time ({zone.key})",
            help_text=ChargeReport._meta.get_field("time").help_text,
            widget=text_input("datetime-local"),
        )

    def prepare_value(self, value: Any) -> Any:
        return f"{value.astimezone(self._zone):%Y-%m-%dT%H:%M}" if isinstance(value, dt.datetime) else value

    def to_python(self, value: Any) -> dt.datetime | None:
        if value == self.prepare_value(self._moment):
            return self._moment
        with timezone.override(self._zone):
            return super().to_python(value)


class ReportForm(CommunityRowForm):
    store = forms.ChoiceField(label="Device", help_text="Type its name, or its microgrid's.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        report, community = self.instance, self.community
        self.initial["time"] = report.time or timezone.now().replace(microsecond=0)
        self.fields["time"] = _LocalTimeField(self.initial["time"], community.zone)
        self.initial["store"] = report.device_key if report.pk else ""
        self._offer(self.data.get("store") or self.initial["store"])

    def _offer(self, key: str) -> None:
        """Make the chosen device the field's only choice. The others load as they are typed."""
        kind, _, pk = row_key(key).partition("-")
        is_key = kind in REPORTING_KINDS and pk.isascii() and pk.isdigit() and len(pk) < 19
        rows = _stores(kind, self.community).filter(pk=pk) if is_key else ()
        self._store = next((unit for row in rows for unit in row.units() if unit.key == key), None)
        field: Any = self.fields["store"]
        field.widget = _StoreSearch(
            ChargeReport._meta.get_field(next(iter(REPORTING_KINDS))), admin.site, self.community
        )
        field.widget.is_required = True
        field.choices = [(key, _label(self._store))] if self._store else []

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        time: dt.datetime | None = values.get("time")
        state = REPORTING_KINDS[self._store.kind] if self._store else next(iter(SHOWN_STATES.values()))
        for problem in _problems(time, state, values.get(state.name)):
            self.refuse(str(problem.path[0]), problem.message)
        if store := self._store:
            self.instance.unit = store.unit
            for kind in REPORTING_KINDS:
                setattr(self.instance, kind, store if kind == store.kind else None)
            for other in SHOWN_STATES.keys() - {state.name}:
                if values.get(other) is not None:
                    self.refuse(
                        other, Message("report.no_such_state", "{device} has none", device=str(store))
                    )
            if (
                not self.errors
                and self.others().filter(**{store.kind: store}, unit=store.unit, time=time).exists()
            ):
                self.refuse(
                    "time",
                    Message(
                        "report.time_taken", "{device} already has a report for this time", device=str(store)
                    ),
                )
        return values


@admin.register(ChargeReport)
class ChargeReportAdmin(OperatorAdmin):
    purpose = "A re-plan goes on from the latest report. A day's plan starts from one for its midnight."
    form = ReportForm
    fields = (("store", "time", *SHOWN_STATES),)
    list_display = ("local_time", "microgrid", "store_name", "charge")
    list_select_related = ("microgrid__community", *REPORTING_KINDS)
    search_fields = ("microgrid__name", *(f"{kind}__name" for kind in REPORTING_KINDS))

    def get_urls(self) -> list[Any]:
        stores = self.admin_site.admin_view(self.find_stores)
        return [path("stores/", stores, name="microgrids_chargereport_stores"), *super().get_urls()]

    def find_stores(self, request: HttpRequest) -> JsonResponse:
        words = request.GET.get("term", "").replace(":", " ").split()[:10]
        matching = [Q(name__icontains=word) | Q(microgrid__name__icontains=word) for word in words]
        found = [
            {"id": store.key, "text": _label(store)}
            for kind in REPORTING_KINDS
            for row in _stores(kind, community_of(request)).filter(*matching)[:_MOST_FOUND]
            for store in row.units()
        ]
        return JsonResponse({"results": sorted(found, key=lambda store: store["text"])})

    @admin.display(description="time", ordering="time")
    def local_time(self, report: ChargeReport) -> str:
        return date_and_time(report.time.astimezone(report.microgrid.community.zone))

    @admin.display(description="device")
    def store_name(self, report: ChargeReport) -> str:
        return str(report.device)

    @admin.display(description="reported", ordering=Coalesce(*SHOWN_STATES, None, output_field=FloatField()))
    def charge(self, report: ChargeReport) -> str:
        return report.state.words(report.value)
