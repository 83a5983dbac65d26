"""The forms of a feed: one for a service that is picked by name, and one for a custom URL."""

import datetime as dt
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.db import transaction

from community.automation.fetching.addresses import check_template, parse_header
from community.automation.fetching.schedule import forget_alerts
from community.automation.fetching.services import (
    SERVICES,
    OpenMeteo,
    pv_series_of,
    roofs_of,
    service_of,
)
from community.automation.fetching.storing import require_quantity
from community.automation.forms import TimeInput, refusing
from community.automation.models import Feed
from community.forecasts.weather import IRRADIANCE_SERIES
from community.site.forms import add_problems
from microgrids.models import Community, Series
from microgrids.ordering import Natural
from microgrids.readers.options import CHOICES
from microgrids.readers.times.zones import parse_zone
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import series_named
from microgrids.versioned_form import VersionedForm
from solver.errors import InputError
from solver.messages import Message


def new_feed(community: Community, key: str) -> Feed:
    """Make a service's feed with its usual settings, unsaved."""
    if key == Feed.CUSTOM:
        return Feed(community=community)
    service, today = SERVICES[key], community.today()
    published = dt.datetime.combine(today, service.published_at)
    prices = community.series.filter(quantity=Series.PRICE).values_list("name", flat=True)[:2]
    return Feed(
        community=community,
        service=key,
        series=IRRADIANCE_SERIES if service is OpenMeteo else prices[0] if len(prices) == 1 else "spot",
        quantity=service.quantity,
        kind=service.kind,
        fetch_at=(published.astimezone(community.zone) if published.tzinfo else published).time(),
        # With today's prices too, a new community can be planned at once.
        first_date=today if service.kind == MEASURED else community.tomorrow(),
    )


def form_for(feed: Feed, data: Any) -> "FeedForm":
    return CustomFeedForm(data, feed) if feed.service == Feed.CUSTOM else ServiceFeedForm(data, feed)


def check_feed(feed: Feed) -> None:
    """Raise `InputError` for what shows without asking the server, such as a community with no place."""
    service = service_of(feed)
    service.requests(feed.community.day(feed.latest_date()))
    for name, options in service.series().items():
        require_quantity(feed.community, name, options["quantity"])
    others = feed.community.feeds.exclude(pk=feed.pk or 0)
    if others.filter(series=feed.series, kind=feed.kind, days_ahead=feed.days_ahead).exists():
        raise InputError(Message("feed.twice", "Another daily fetch fills {name} already.", name=feed.series))


@transaction.atomic
def save_feed(feed: Feed) -> Feed:
    """Save a feed, and create its series so that a tariff or a heat pump can name them at once."""
    feed.save()
    quantities = {name: options["quantity"] for name, options in service_of(feed).series().items()}
    series_named(feed.community, quantities, None, quantities)
    forget_alerts(feed)
    return feed


class FeedForm(VersionedForm, forms.ModelForm):
    """The settings of a feed.

    Once it is valid, its instance has all the answers, and can be tried without being saved.
    """

    def __init__(self, data: Any, instance: Feed, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, instance=instance, initial=initial)
        self.remember(self.initial)

    def apply(self) -> None:
        """Put the answers that aren't model fields into the instance."""
        raise NotImplementedError

    def is_valid(self) -> bool:
        if super().is_valid():
            self.apply()
            if {"url", "new_token", "forget_token"} & {*self.changed_data}:
                self.instance.paused_until = None
            try:
                check_feed(self.instance)
            except InputError as error:
                add_problems(self, error)
        return super().is_valid()


class ServiceFeedForm(FeedForm):
    """Asks only what the feed's service needs. A stored token is never shown again."""

    zone = forms.ChoiceField()
    product = forms.CharField(
        label="Product code",
        initial="AGILE-24-10-01",
        max_length=60,
        validators=[RegexValidator(r"^[A-Z0-9][A-Z0-9-]*\Z", "Use capitals, digits and hyphens.")],
        help_text="The middle of your tariff's code, which is E-1R-PRODUCT-REGION.",
    )
    home = forms.CharField(
        required=False, max_length=100, help_text="Part of its address, if the account has several."
    )
    microgrid = forms.TypedChoiceField(
        coerce=int, help_text="Those that have a PV system's size, tilt and direction."
    )
    new_token = forms.CharField(
        label="Token",
        max_length=500,
        validators=[RegexValidator(r"^[!-~]+\Z", "A token has only plain letters, digits and signs.")],
        widget=forms.PasswordInput({"autocomplete": "new-password"}, render_value=True),
    )
    forget_token = forms.BooleanField(label="Forget the stored token", required=False)
    field_order = ["zone", "product", "microgrid", "new_token", "forget_token", "home", "series", "fetch_at"]

    class Meta:
        model = Feed
        fields = ["series", "fetch_at"]
        widgets = {"fetch_at": TimeInput, "series": forms.TextInput({"list": "series-names"})}
        help_texts = {"fetch_at": "Local time, once tomorrow's values are usually out."}

    def __init__(self, data: Any, instance: Feed) -> None:
        super().__init__(data, instance, instance.settings)
        service = service_of(instance)
        self._questions = (*(["zone"] if service.zones else []), *service.questions)
        asked = {
            "series": service.quantity == Series.PRICE,
            "new_token": service.token != "none",
            "forget_token": service.token == "optional" and bool(instance.token),
        }
        wanted = {"version", "fetch_at", *self._questions, *(name for name in asked if asked[name])}
        zones = [(code, f"{name} ({code})") for code, name in service.zones.items()]
        roofs = roofs_of(instance.community).order_by(Natural("name")).values_list("pk", "name")
        for name, choices in (("zone", zones), ("microgrid", roofs)):
            self.fields[name].choices = [("", "Choose…"), *choices]  # type: ignore[attr-defined]
        token = self.fields["new_token"]
        token.required = service.token == "required" and not instance.token
        token.help_text = "Leave it empty to keep the stored one." if instance.token else service.token_help
        self.fields = {name: field for name, field in self.fields.items() if name in wanted}

    def apply(self) -> None:
        feed, answers = self.instance, self.cleaned_data
        feed.settings = {name: answers[name] for name in self._questions}
        feed.token = answers.get("new_token") or ("" if answers.get("forget_token") else feed.token)
        if "microgrid" in answers:
            feed.series = pv_series_of(feed.community.microgrids.get(pk=answers["microgrid"]))


def _answer(option: str, label: str, *words: str) -> forms.ChoiceField:
    choices = [("", "As the file says"), *zip(CHOICES[option], words, strict=True)]
    return forms.ChoiceField(label=label, choices=choices, required=False)


class CustomFeedForm(FeedForm):
    """A feed from a URL, which only superusers may set."""

    READING = ("column", "unit", "time_zone", "stamps", "date_order", "decimal", "duplicates", "energy")

    column = forms.CharField(required=False, help_text="Part of its name, if there are several.")
    unit = forms.CharField(required=False, help_text="Such as EUR/MWh or W.")
    time_zone = forms.CharField(required=False, help_text="If not the community's.")
    stamps = _answer("stamps", "A time marks", "The interval's start", "The interval's end")
    date_order = _answer("date_order", "Dates", "Day first", "Month first")
    decimal = _answer("decimal", "Decimal mark", "Point", "Comma")
    duplicates = _answer("duplicates", "Of two values for one time", "Take the first", "Take the last")
    energy = _answer("energy", "Energy is", "Per interval", "A running counter")

    class Meta:
        model = Feed
        fields = ["series", "quantity", "kind", "url", "header", "days_ahead", "fetch_at"]
        widgets = {
            "fetch_at": TimeInput,
            "series": forms.TextInput({"list": "series-names"}),
            "url": forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
            "header": forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
        }
        help_texts = {"url": "With the date as a placeholder. Only superusers see it."}

    def __init__(self, data: Any, instance: Feed) -> None:
        super().__init__(data, instance, instance.options)

    def reading_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.READING]

    def clean_url(self) -> str:
        community = self.instance.community
        with refusing():
            check_template(self.cleaned_data["url"], community.day(community.today()))
        return self.cleaned_data["url"]

    def clean_header(self) -> str:
        with refusing():
            parse_header(self.cleaned_data["header"])
        return self.cleaned_data["header"]

    def clean_time_zone(self) -> str:
        with refusing():
            if self.cleaned_data["time_zone"]:
                parse_zone(self.cleaned_data["time_zone"])
        return self.cleaned_data["time_zone"]

    def apply(self) -> None:
        feed, answers = self.instance, self.cleaned_data
        feed.options = {name: answers[name] for name in self.READING if answers[name]}
        if feed.pk is None or "days_ahead" in self.changed_data:
            feed.first_date = feed.latest_date()
