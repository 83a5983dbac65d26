"""The forms that start the study of a battery or a roof, and that change its prices afterwards."""

import re
from typing import Any, ClassVar

import numpy as np
from django import forms
from django.utils.html import format_html

from community.forecasts.cold_start import with_own_series
from community.site.forms import DayField, OnceField
from community.studies.models import PURCHASE_METHODS, Purchase
from community.studies.purchases.equipment import BATTERY, KINDS, ROOF
from microgrids.models import Community
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.stored.reading import scenario_of
from microgrids.values.numbers import parse_number
from solver.errors import InputError

MOST_SIZES, LARGEST_SIZE = 8, 100_000
TYPICAL_DAYS = (24, 72)


class PricesForm(forms.ModelForm):
    class Meta:
        model = Purchase
        fields = [
            "unit_price",
            "fixed_price",
            "upkeep_percent",
            "upkeep",
            "lifetime_years",
            "discount_percent",
        ]

    def __init__(self, data: Any, instance: Purchase, **options: Any) -> None:
        super().__init__(data, instance=instance, **options)
        currency = instance.currency or instance.community.currency
        self.fields["unit_price"].label = f"Price per {KINDS[instance.kind].unit} ({currency})"
        for name in ("fixed_price", "upkeep"):
            self.fields[name].label = f"{self.fields[name].label} ({currency})"
        for name in ("fixed_price", "upkeep", "upkeep_percent"):
            self.fields[name].required = False

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        return data | {name: data.get(name) or 0 for name in ("fixed_price", "upkeep", "upkeep_percent")}


class PurchaseForm(PricesForm):
    """What both kinds ask. `details` names the fields of a kind that few need to change."""

    kind: ClassVar[str]
    usual: ClassVar[dict[str, Any]]
    details: ClassVar[tuple[str, ...]]

    site = forms.ChoiceField(label="Where", required=False)
    sizes = forms.CharField(max_length=200, help_text=f"Up to {MOST_SIZES}, such as 10, 20, 40.")
    first_date = DayField(label="First day", help_text="A whole year has every season.")
    last_date = DayField(label="Last day")
    method = forms.ChoiceField(
        label="How the community is run",
        choices=[
            (name, format_html("<span>{}<small>{}</small></span>", *words))
            for name, words in PURCHASE_METHODS.items()
        ],
        widget=forms.RadioSelect,
    )
    typical_days = forms.TypedChoiceField(
        label="Days to play",
        choices=[*((count, f"{count} typical days") for count in TYPICAL_DAYS), ("", "Every day")],
        coerce=int,
        empty_value=None,
        required=False,
        help_text="More days take longer and err less. Only every day counts peak charges.",
    )
    once = OnceField()

    class Meta(PricesForm.Meta):
        fields = [*PricesForm.Meta.fields, "sizes", "first_date", "last_date", "method", "typical_days"]

    def __init__(self, data: Any, community: Community, initial: dict[str, Any]) -> None:
        self.scenario: Scenario = with_own_series(scenario_of(community))
        study = Purchase(community=community, kind=self.kind, live=self.scenario.connection.live_balancing)
        usual = {"method": "coordinated", "typical_days": TYPICAL_DAYS[0], "site": ""}
        super().__init__(data, study, initial=usual | self.usual | initial)
        self.fields["sizes"].label = f"Sizes to try ({KINDS[self.kind].unit})"
        self._offer("site", "A new site of the community's own", list(self.scenario.microgrids))

    def _offer(self, field: str, nothing: str, microgrids: list[MicrogridSpec]) -> None:
        names = sorted(one.name for one in microgrids)
        self.fields[field].choices = [("", nothing), *zip(names, names, strict=True)]  # type: ignore[attr-defined]

    def clean_sizes(self) -> list[float]:
        if re.search(r"\d,\d", text := self.cleaned_data["sizes"]):
            raise forms.ValidationError("Put a space between sizes, and a point before decimals: 7.5, 10.")
        words = filter(None, re.split(r"[;,\s]+", text))
        try:
            sizes = sorted({parse_number(word) for word in words})
        except InputError as error:
            raise forms.ValidationError(f"Each size {error}.") from None
        if not 0 < len(sizes) <= MOST_SIZES:
            raise forms.ValidationError(f"Give from 1 to {MOST_SIZES} sizes.")
        if sizes[0] < 0.1 or sizes[-1] > LARGEST_SIZE:
            raise forms.ValidationError(f"Each size must be from 0.1 to {LARGEST_SIZE:,}.")
        return sizes

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if not self.errors:
            self.instance.is_shared = not data["site"]
            self.instance.keys = {"site": data["site"] or self._free_name(), **self.own_keys(data)}
        return data

    def own_keys(self, data: dict[str, Any]) -> dict[str, Any]:
        """Give the keys of this kind of equipment."""
        raise NotImplementedError

    def _free_name(self) -> str:
        taken = {one.name for one in self.scenario.microgrids}
        return next(name for n in range(1, len(taken) + 2) if (name := f"New site {n}") not in taken)

    def detail_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("fixed_price", "upkeep", *self.details, "typical_days")]

    def has_detail_errors(self) -> bool:
        return any(field.errors for field in self.detail_fields())


class BatteryForm(PurchaseForm):
    kind, details = BATTERY, ("hours", "efficiency")
    usual = {"sizes": "10, 20, 40, 60, 100", "lifetime_years": 15}

    hours = forms.FloatField(label="Hours to fill it", initial=2, min_value=0.25, max_value=24)
    efficiency = forms.FloatField(label="Efficiency each way (%)", initial=95, min_value=50, max_value=100)

    def own_keys(self, data: dict[str, Any]) -> dict[str, Any]:
        if not data["site"] and data["method"] != "coordinated":
            problem = "A battery on a site of its own serves the neighbours only in a coordinated plan."
            raise forms.ValidationError({"method": problem})
        return {"hours": data["hours"], "efficiency": data["efficiency"] / 100}


class RoofForm(PurchaseForm):
    kind, details = ROOF, ("tilt", "azimuth")
    usual = {"sizes": "5, 10, 20, 30, 50", "lifetime_years": 25}

    like = forms.ChoiceField(
        label="It yields like the roof of", required=False, help_text="Its readings bring real weather in."
    )
    like_kwp = forms.FloatField(
        label="That roof's size (kWp)",
        required=False,
        min_value=0.1,
        max_value=LARGEST_SIZE,
        help_text="Empty takes it from that microgrid's PV system, or from the scale of its series.",
    )
    tilt = forms.FloatField(label="A modelled roof's tilt (°)", initial=30, min_value=0, max_value=90)
    azimuth = forms.FloatField(
        label="Its direction (°)",
        required=False,
        min_value=0,
        max_value=360,
        help_text="180 is south. Empty faces the equator.",
    )

    def __init__(self, data: Any, community: Community, initial: dict[str, Any]) -> None:
        super().__init__(data, community, initial)
        self.roofs = {one.name: one for one in self.scenario.microgrids if one.pv.series}
        self._offer("like", "None: model it for the place", list(self.roofs.values()))
        self.initial.setdefault(
            "like", max(self.roofs, key=lambda name: _kwp(self.roofs[name]) or 0, default="")
        )

    def own_keys(self, data: dict[str, Any]) -> dict[str, Any]:
        if like := data["like"]:
            if not (kwp := data["like_kwp"] or _kwp(self.roofs[like])):
                raise forms.ValidationError(
                    {"like_kwp": f"{like} doesn't say how large its roof is. Enter it."}
                )
            return {"like": like, "like_kwp": kwp}
        if (place := _place_of(self.scenario)) is None:
            raise forms.ValidationError(
                {"like": "To model a roof, enter the community's place in its settings."}
            )
        azimuth = 180 * (place[0] >= 0) if data["azimuth"] is None else data["azimuth"]
        return {"roof": [*place, data["tilt"], azimuth]}


def _kwp(microgrid: MicrogridSpec) -> float | None:
    """Give a roof's size. A series that is scaled up is taken to be that of one kWp."""
    if microgrid.pv_system:
        return microgrid.pv_system.kwp
    return microgrid.pv.scale if microgrid.pv.scale > 1 else None


def _place_of(scenario: Scenario) -> list[float] | None:
    places = [
        one.location for one in scenario.microgrids if one.location and scenario.coordinates == "geographic"
    ]
    return np.mean(places, axis=0).tolist() if places else list(scenario.place) if scenario.place else None


FORMS: dict[str, type[PurchaseForm]] = {BATTERY: BatteryForm, ROOF: RoofForm}
