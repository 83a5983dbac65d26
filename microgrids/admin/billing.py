"""The billing terms' page, with their fees, shares and price periods."""

from typing import Any

from django.contrib import admin
from django.db.models import F, QuerySet
from django.forms import Field
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path

from microgrids import limits
from microgrids.admin.base import SERIES_ARE, OperatorAdmin, OperatorInline, folded, parts_of, shown
from microgrids.admin.contracts import PERIOD_FIELDS
from microgrids.admin.forms import PageForm
from microgrids.admin.words import price_words
from microgrids.form_fields import number_text
from microgrids.models import BillingPeriod, BillingShare, BillingTerms, Fee
from microgrids.scenario.billing import MOST_FEES, PRICE_KEYS, terms_taken
from microgrids.values.fields import suggestion

_LOOK_UPS = {("billingshare", "microgrid"), *(("billingterms", f"{key}_series") for key in PRICE_KEYS)}


class BillingTermsForm(PageForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["rule"].help_text += " With none, you choose for each settlement."

    def clean(self) -> dict[str, Any]:
        values, others = self.cleaned_data, self.others().filter(community=self.community)
        if others.filter(group=values.get("group"), valid_from=values.get("valid_from")).exists():
            self.refuse("valid_from", str(terms_taken()))
        if not self.instance.pk and others.count() >= limits.DATED_ENTRIES:
            self.add_error(None, f"A community can have at most {limits.DATED_ENTRIES} sets of terms.")
        return values

    def caution(self) -> str:
        terms = self.instance
        groups = set(self.community.microgrids.values_list("group", flat=True))
        if terms.group and terms.group not in groups:
            hint = suggestion(terms.group, groups) or "."
            return f"No microgrid is in the group '{terms.group}', so these terms apply to nobody{hint}"
        if self.initial.get("version") and (
            not terms.valid_from or terms.valid_from < self.community.today()
        ):
            return (
                "These terms also apply to past days that are yet to be billed. "
                "If the change begins on a date, undo it and add terms from that date."
            )
        return ""


class _OwnLookUp:
    """Searches through the terms' own address, since the admin's is closed to a treasurer."""

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Field:
        field = super().formfield_for_dbfield(db_field, request, **options)  # type: ignore[misc]
        if db_field.is_relation:
            field.widget.route = "admin:microgrids_billingterms_lookup"
        return field


class FeeInline(OperatorInline):
    model = Fee
    verbose_name_plural = "fees that the community charges"
    fields = (("name", "amount", "per"),)
    max_num = MOST_FEES


class ShareInline(_OwnLookUp, OperatorInline):
    model = BillingShare
    verbose_name_plural = "shares, for the rule Keys"
    fields = (("microgrid", "share"),)


class BillingPeriodInline(OperatorInline):
    model = BillingPeriod
    verbose_name_plural = "other prices at certain hours"
    fields = PERIOD_FIELDS
    max_num = 2 * limits.DATED_ENTRIES


@admin.register(BillingTerms)
class BillingTermsAdmin(_OwnLookUp, OperatorAdmin):
    purpose = (
        "With terms, a settlement gives each member an invoice and a credit note. "
        "When a price, fee or share changes, add terms from that day."
    )
    form = BillingTermsForm
    fieldsets = (
        shown(
            None,
            (*(f"{key}_add" for key in PRICE_KEYS), "vat"),
            ("rule", "valid_from"),
            about="The community buys its members' surplus and sells it to the others. The sharing rule "
            "says who gets it: Pro rata goes by what each drew, Keys by fixed shares, Pairing by distance.",
        ),
        folded(
            "For one group, and prices that vary",
            "group",
            *(parts_of(key, "series", "scale", "tax") for key in PRICE_KEYS),
            about=SERIES_ARE,
        ),
    )
    inlines = [FeeInline, ShareInline, BillingPeriodInline]
    list_display = (
        "holder",
        "valid_from",
        "rule",
        "consumer_price",
        "producer_price",
        "vat_rate",
        "fee_names",
    )
    list_select_related = ("consumer_price_series", "producer_price_series")
    search_fields = ("group", "fees__name")

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.look_up)
        return [path("lookup/", view, name="microgrids_billingterms_lookup"), *super().get_urls()]

    def look_up(self, request: HttpRequest) -> HttpResponse:
        """Search the microgrids for a share, or the price series for a price."""
        if (request.GET.get("model_name"), request.GET.get("field_name")) not in _LOOK_UPS:
            raise Http404
        return self.admin_site.autocomplete_view(request)

    def get_queryset(self, request: HttpRequest) -> QuerySet[BillingTerms]:
        return super().get_queryset(request).prefetch_related("fees")

    def get_ordering(self, request: HttpRequest) -> Any:
        return ("group", F("valid_from").desc(nulls_last=True))

    @admin.display(description="for", ordering="group")
    def holder(self, terms: BillingTerms) -> str:
        return terms.group or "Everyone"

    def consumer_price(self, terms: BillingTerms) -> str:
        return _price_words(terms, "consumer_price")

    def producer_price(self, terms: BillingTerms) -> str:
        return _price_words(terms, "producer_price")

    @admin.display(description="VAT")
    def vat_rate(self, terms: BillingTerms) -> str:
        return "" if terms.vat is None else f"{number_text(terms.vat, 100)}%"

    @admin.display(description="fees")
    def fee_names(self, terms: BillingTerms) -> str:
        return ", ".join(fee.name for fee in terms.fees.all())


def _price_words(terms: BillingTerms, key: str) -> str:
    keys = terms.own_keys().get(key)
    return price_words({"add": 0} | keys) if keys else ""
