"""The community's billing terms: its rule, prices, VAT, fees and shares, each from a date."""

from django.db import models

from microgrids import limits
from microgrids.models.community import Community
from microgrids.models.microgrid import Microgrid
from microgrids.models.part import Keys, Part, ShareField, name_field, scale_field, series_field, tax_field
from microgrids.models.tariff import PricePeriod
from microgrids.scenario.billing import PRICE_KEYS, BillingSpec, FeeSpec, ShareSpec


class BillingTerms(Part):
    spec = BillingSpec
    community_path = "community"
    list_key = "billing"
    plain_keys = ("valid_from", "group", "rule", "vat")

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="billing_terms", help_text="The community that bills."
    )
    valid_from = models.DateField(
        null=True,
        blank=True,
        help_text="When anything here changes, add terms from that day, so the past stays as it was.",
    )
    group = models.CharField(
        max_length=limits.NAME_LENGTH,
        blank=True,
        help_text="Empty means everyone. What a group's terms leave empty is as for everyone.",
    )
    rule = models.CharField(
        "sharing rule",
        max_length=20,
        blank=True,
        choices=[
            ("pairing", "Pairing"),
            ("pro-rata", "Pro rata"),
            ("keys", "Keys"),
            ("allocated", "Allocated by the grid operator"),
        ],
        help_text="A group with a rule of its own shares only with others under that rule.",
    )
    vat = ShareField(
        "VAT (%)", null=True, blank=True, help_text="On what the community sells, and on its fees."
    )

    consumer_price_add = models.FloatField(
        "consumer price (per kWh)",
        null=True,
        blank=True,
        help_text="What members pay the community, net of VAT. Empty means the community price.",
    )
    consumer_price_series = series_field(
        "consumer price series", "For a price that varies; the figure is added to it."
    )
    consumer_price_scale = scale_field("consumer price scale")
    consumer_price_tax = tax_field("levy on the consumer price", "Part of the net price. VAT comes on top.")

    producer_price_add = models.FloatField(
        "producer price (per kWh)",
        null=True,
        blank=True,
        help_text="What the community pays members, net of VAT. Empty means the community price.",
    )
    producer_price_series = series_field(
        "producer price series", "For a price that varies; the figure is added to it."
    )
    producer_price_scale = scale_field("producer price scale")
    producer_price_tax = tax_field("levy on the producer price", "Part of the net price. VAT comes on top.")

    class Meta:
        ordering = ["pk"]
        verbose_name = verbose_name_plural = "billing terms"

    def __str__(self) -> str:
        return f"Terms for {self.group or 'everyone'} from {self.valid_from or 'the start'}"

    def own_keys(self) -> Keys:
        return super().own_keys() | {
            key: self.value_keys(key, "tax")
            for key in PRICE_KEYS
            if getattr(self, f"{key}_add") is not None or getattr(self, f"{key}_series_id")
        }

    def stored_parts(self) -> list[Part]:
        return [*self.fees.all(), *self.shares.select_related("microgrid"), *self.periods.all()]


class Fee(Part):
    spec = FeeSpec
    community_path = "terms__community"
    list_key = "fees"
    plain_keys = ("name", "amount", "per")

    terms = models.ForeignKey(
        BillingTerms, models.CASCADE, related_name="fees", help_text="The terms that it is in."
    )
    name = name_field("Printed on the invoice. A group's fee replaces everyone's of the same name.")
    amount = models.FloatField("amount (net of VAT)", help_text="What each member pays.")
    per = models.CharField(
        max_length=5,
        default="month",
        choices=[("month", "Month"), ("year", "Year"), ("once", "Once, on joining")],
        help_text="Each day held counts as its share of that month or year.",
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class BillingShare(Part):
    spec = ShareSpec
    community_path = "terms__community"
    list_key = "shares"
    plain_keys = ("share",)

    terms = models.ForeignKey(
        BillingTerms, models.CASCADE, related_name="shares", help_text="The terms that it is in."
    )
    microgrid = models.ForeignKey(
        Microgrid, models.CASCADE, related_name="+", help_text="One that isn't listed has its own share."
    )
    share = models.FloatField("share (weight)", help_text="Its weight under the keys rule.")

    class Meta:
        ordering = ["pk"]
        verbose_name = "share"

    def __str__(self) -> str:
        return f"Share of {self.microgrid}"

    def own_keys(self) -> Keys:
        return ({"microgrid": self.microgrid.name} if self.microgrid_id else {}) | super().own_keys()


class BillingPeriod(PricePeriod):
    community_path = "terms__community"

    terms = models.ForeignKey(
        BillingTerms, models.CASCADE, related_name="periods", help_text="The terms that it is in."
    )
    applies_to = models.CharField(
        max_length=20,
        default="consumer_price",
        choices=[("consumer_price", "Consumer price"), ("producer_price", "Producer price")],
        help_text="Where periods overlap, the first one counts.",
    )

    class Meta(PricePeriod.Meta):
        verbose_name = "price period"
