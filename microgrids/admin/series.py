"""The names of series. Their values come by upload, by scenario or through the API."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Max, Min, OuterRef, QuerySet, Subquery
from django.http import HttpRequest

from microgrids.admin.base import OperatorAdmin
from microgrids.admin.forms import CommunityRowForm
from microgrids.models import Series, SeriesBlock
from microgrids.scenario.checking import name_taken
from microgrids.values.fields import parse_text
from microgrids.values.moments import date_and_time
from solver.day import from_epoch_ms
from solver.errors import InputError
from solver.messages import Message, Words

_PRICE_FIELDS = (
    "buy_series",
    "sell_series",
    "sharing_fee_series",
    "community_price_series",
    "consumer_price_series",
    "producer_price_series",
)


class SeriesForm(CommunityRowForm):
    def clean_name(self) -> str:
        try:
            name = parse_text(self.cleaned_data["name"])
        except InputError as error:
            raise ValidationError(str(error)) from None
        if self.others().filter(community=self.community, name=name).exists():
            raise ValidationError(str(name_taken("series", name)))
        return name

    def caution(self) -> Words:
        series = self.instance
        if self.initial.get("quantity") and "quantity" in self.changed_data and _is_in_use(series):
            return Message(
                "past.quantity",
                "{name} is in use, and its values aren't converted. Plans and bills keep reading them as "
                "before, also for past days, while new values must now be of the other quantity. "
                "For other data, undo this and add a series.",
                name=series.name,
            )
        return ""


def _is_in_use(series: Series) -> bool:
    """Tell whether it has values, or a microgrid, a device or a price refers to it."""
    relations: Any = Series._meta.get_fields(include_hidden=True)
    return any(
        relation.related_model._base_manager.filter(**{relation.field.name: series}).exists()
        for relation in relations
        if relation.one_to_many and relation.field.db_constraint
    )


def _over_blocks(extreme: Any) -> Subquery:
    blocks = SeriesBlock.objects.filter(series=OuterRef("pk"), folded=False).values("series")
    return Subquery(blocks.annotate(extreme=extreme).values("extreme"))


@admin.register(Series)
class SeriesAdmin(OperatorAdmin):
    purpose = "Loads, PV, prices and meter readings over time. Microgrids and tariffs refer to them by name."
    form = SeriesForm
    fields = (("name", "quantity"),)
    list_display = ("name", "quantity", "first_value", "last_value")
    list_select_related = ("community",)
    list_filter = ("quantity",)
    search_fields = ("name",)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if asking := request.GET.get("field_name"):
            queryset = queryset.exclude(quantity=Series.POWER if asking in _PRICE_FIELDS else Series.PRICE)
        return super().get_search_results(request, queryset, search_term)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Series]:
        series = super().get_queryset(request)
        return series.annotate(start_ms=_over_blocks(Min("start_ms")), end_ms=_over_blocks(Max("end_ms")))

    @admin.display(description="values from", ordering="start_ms")
    def first_value(self, series: Any) -> str:
        return _moment(series.start_ms, series)

    @admin.display(description="until", ordering="end_ms")
    def last_value(self, series: Any) -> str:
        return _moment(series.end_ms, series)


def _moment(ms: int | None, series: Series) -> str:
    return "" if ms is None else date_and_time(from_epoch_ms(ms, series.community.zone))
