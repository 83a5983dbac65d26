"""Members and tariffs, on pages of their own and on those of their owners."""

from typing import Any

from django.contrib import admin
from django.db.models import Exists, F, OuterRef, QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse

from microgrids import limits
from microgrids.admin.base import SERIES_ARE, OperatorAdmin, OperatorInline, folded, shown
from microgrids.admin.forms import PageForm, RowForm
from microgrids.admin.past_prices import deletion_cautions
from microgrids.admin.scope import community_of
from microgrids.admin.words import price_words
from microgrids.models import Community, Member, Tariff, TariffPeriod
from microgrids.ordering import Natural
from microgrids.stored.drafts import Draft, Fault, faults_of
from solver.messages import Message, Words

_MEMBER_ROW = ("name", "email", "address")
_MEMBER_REST = (
    folded("Dates, language and tax", ("first_day", "last_day", "language"), ("number", "vat", "vat_id")),
)
PERIOD_FIELDS = (("applies_to", "price"), ("windows", "days", "months"))
_TARIFF_ROW = ("buy_add", "buy_tax", "sell_add", "valid_from")
_TARIFF_REST = (
    folded(
        "Spot prices",
        ("buy_series", "buy_scale", "sell_series", "sell_scale"),
        about=f"For a tariff that follows the market. The prices above are then markups. {SERIES_ARE}",
    ),
    folded(
        "Last day, tax on selling and peak charge", ("valid_until", "sell_tax", "peak_price", "peak_minutes")
    ),
)


class MemberForm(RowForm):
    def caution(self) -> Words:
        if self.instance.user_id and "name" in self.changed_data:
            return Message(
                "member.renamed",
                "{new} keeps the login and the statements of {old}. "
                "If the home has changed hands, undo this and press Hand over.",
                new=self.instance.name,
                old=self.initial["name"],
            )
        member = self.instance
        leaves = member.pk and member.last_day and "last_day" in self.changed_data
        if staying := leaves and [device.name for device in member.devices() if not device.member]:
            return Message(
                "member.leaves_devices",
                "The hours that {member} has entered end with their last day, but these devices stay in the "
                "plans: {devices}. If one leaves with them, say so under Hand over, on the member's page.",
                member=member.name,
                devices=staying,
            )
        return ""


class TariffForm(RowForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["buy_add"].required = self.fields["sell_add"].required = False
        for side in ("buy", "sell"):
            self.fields[f"{side}_series"].help_text += " Upload its file first."

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        for side in ("buy", "sell"):
            if values.get(f"{side}_series") and values.get(f"{side}_add", 0) is None:
                values[f"{side}_add"] = 0.0
        return values


class _ListEntryForm(PageForm):
    """The page of a row whose owner lists several, which must agree with each other."""

    def faults(self, draft: Draft) -> list[Fault]:
        faults = super().faults(draft)
        if faults or self.errors:
            return faults
        row = self.instance
        owner = row.microgrid or self.community
        others = [part for part in owner.stored_parts() if type(part) is type(row) and part != row]
        whole = faults_of(Draft(owner, [*map(Draft.stored, others), draft]), self.community)
        return [Fault(row, "", fault.message) for fault in whole if fault.field == row.list_key]


class MemberPageForm(MemberForm, _ListEntryForm):
    pass


class TariffPageForm(TariffForm, _ListEntryForm):
    pass


class MemberInline(OperatorInline):
    model = Member
    form = MemberForm
    fieldsets = (shown(None, _MEMBER_ROW), *_MEMBER_REST)
    tab = True
    max_num = limits.DATED_ENTRIES


class PeriodInline(OperatorInline):
    model = TariffPeriod
    fields = PERIOD_FIELDS
    max_num = 2 * limits.DATED_ENTRIES


class TariffInline(OperatorInline):
    model = Tariff
    form = TariffForm
    fieldsets = (shown(None, _TARIFF_ROW), *_TARIFF_REST)
    inlines = [PeriodInline]
    tab = True
    max_num = limits.DATED_ENTRIES


@admin.register(Member)
class MemberAdmin(OperatorAdmin):
    form = MemberPageForm
    fieldsets = (shown(None, _MEMBER_ROW, "microgrid"), *_MEMBER_REST)
    search_fields = ("name",)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """Lead to the site's one list of members, with the search and the filter that were asked for."""
        if (community := community_of(request)) is None:
            return redirect("start")
        query = {key: request.GET[key] for key in ("q", "membership") if key in request.GET}
        return redirect(reverse("people", args=[community.pk], query=query))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """Keep a member to their microgrid. Their login would otherwise open another home's past."""
        return ("microgrid",) if obj else ()


class HolderFilter(admin.SimpleListFilter):
    title, parameter_name = "holder", "holder"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return [("everyone", "Everyone"), ("own", "One microgrid")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(microgrid__isnull=self.value() == "everyone") if self.value() else queryset


@admin.register(Tariff)
class TariffAdmin(OperatorAdmin):
    purpose = "What the grid charges and pays per kWh. When a price changes, add a tariff from that day."
    form = TariffPageForm
    fieldsets = (shown(None, _TARIFF_ROW, "microgrid"), *_TARIFF_REST)
    inlines = [PeriodInline]
    list_display = ("holder", "valid_from", "valid_until", "buy", "sell", "time_of_use")
    list_select_related = ("microgrid", "buy_series", "sell_series")
    list_filter = (HolderFilter,)
    search_fields = ("microgrid__name", "buy_series__name", "sell_series__name")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tariff]:
        periods = TariffPeriod.objects.filter(tariff=OuterRef("pk"))
        return super().get_queryset(request).annotate(has_periods=Exists(periods))

    def get_ordering(self, request: HttpRequest) -> Any:
        return (Natural("microgrid__name").asc(nulls_first=True), F("valid_from").desc(nulls_last=True))

    def deletion_cautions(self, community: Community, rows: list[Any]) -> list[Message]:
        return deletion_cautions(community, rows)

    @admin.display(description="for", ordering="microgrid__name")
    def holder(self, tariff: Tariff) -> str:
        return str(tariff.microgrid or "Everyone")

    def buy(self, tariff: Tariff) -> str:
        return price_words(tariff.value_keys("buy", "tax"))

    def sell(self, tariff: Tariff) -> str:
        return price_words(tariff.value_keys("sell", "tax"))

    def time_of_use(self, tariff: Any) -> str:
        return "Yes" if tariff.has_periods else "No"
