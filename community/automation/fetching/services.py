"""The services that an operator can pick: what each is asked, and how its reply is to be taken."""

import datetime as dt
import json
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, ClassVar, Literal
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

import numpy as np
from django.conf import settings
from django.db.models import Avg, QuerySet

from community.automation.fetching.addresses import parse_header, secrets_in, url_for
from community.automation.fetching.downloading import Request, SettingsError
from community.automation.fetching.zones import BIDDING_ZONES, BRITISH_REGIONS, zone_names
from community.automation.models import Feed
from community.forecasts.cold_start import own_pv_name
from community.forecasts.provisional_prices import MARKET_ZONE, market_dates
from community.forecasts.weather import IRRADIANCE_SERIES, TEMPERATURE_SERIES
from microgrids.models import Community, Microgrid, Series
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, MEASURED
from microgrids.series_store.layers import read_layers
from microgrids.stored.expectations import own_spec
from solver.day import Day, epoch_ms, from_epoch_ms
from solver.errors import InputError
from solver.forecast.timeline import HISTORY_DAYS
from solver.messages import Message, few_of, verbatim


class Service:
    """One feed's service. The class describes it, and an instance asks it for that feed.

    `questions` names the feed's settings besides its zone. A status in `unpublished_statuses` means that the
    day isn't out yet. A service without `has_past` knows only today and the days to come.
    """

    key: ClassVar[str]
    name: ClassVar[str]
    offer: ClassVar[str]
    terms: ClassVar[str] = ""
    address: ClassVar[str] = ""
    quantity: ClassVar[str] = Series.PRICE
    kind: ClassVar[str] = MEASURED
    zones: ClassVar[Mapping[str, str]] = {}
    questions: ClassVar[tuple[str, ...]] = ()
    token: ClassVar[Literal["none", "optional", "required"]] = "none"
    token_help: ClassVar[str] = ""
    # When tomorrow's values are usually out. With no zone, it is the community's time.
    published_at: ClassVar[dt.time] = dt.time(13, 15, tzinfo=MARKET_ZONE)
    unpublished_statuses: ClassVar[tuple[int, ...]] = ()
    has_past: ClassVar[bool] = True
    do_not_call_in_templates = True

    def __init__(self, feed: Feed) -> None:
        self.feed, self.zone = feed, feed.settings.get("zone", "")

    def requests(self, day: Day) -> list[Request]:
        """Give the requests whose replies together cover a day."""
        raise NotImplementedError

    def secrets(self) -> list[str]:
        return [self.feed.token]

    def series(self) -> dict[str, dict[str, Any]]:
        """Give, for each series that a reply fills, the fields of `ReadOptions` that pick it out."""
        return {self.feed.series: {"quantity": self.feed.quantity}}

    def readable(self, body: bytes) -> bytes:
        """Give the part of a reply that is for the readers."""
        return body

    def to_store(self, name: str, curve: Curve, day: Day) -> Curve:
        """Give what is to be stored of a series that was read."""
        return curve

    def _url(self, path: str, address: str = "", **query: Any) -> str:
        root = settings.SERVICE_URLS.get(self.key) or address or self.address
        return f"{root.rstrip('/')}{path}?{urlencode(query, safe=':,')}".rstrip("?")


class CustomUrl(Service):
    key, name = Feed.CUSTOM, "Custom URL"

    def requests(self, day: Day) -> list[Request]:
        return [Request(url_for(self.feed.url, day), parse_header(self.feed.header))]

    def secrets(self) -> list[str]:
        return secrets_in(self.feed.url, self.feed.header)

    def series(self) -> dict[str, dict[str, Any]]:
        return {self.feed.series: {"quantity": self.feed.quantity, **self.feed.options}}


class Entsoe(Service):
    key, name, address = "entsoe", "ENTSO-E", "https://web-api.tp.entsoe.eu"
    offer = "Day-ahead prices of nearly every European zone, from the grid operators."
    zones = zone_names(*BIDDING_ZONES)
    token = "required"
    token_help = "The security token of your account on the Transparency Platform. It is free, on request."

    def requests(self, day: Day) -> list[Request]:
        eic = BIDDING_ZONES[self.zone].eic
        query = {
            "securityToken": self.feed.token,
            "documentType": "A44",
            "contract_MarketAgreement.type": "A01",
            "in_Domain": eic,
            "out_Domain": eic,
            "periodStart": f"{day.start:%Y%m%d%H%M}",
            "periodEnd": f"{day.end:%Y%m%d%H%M}",
        }
        return [Request(self._url("/api", **query))]


class EnergyCharts(Service):
    key, name, address = "energy-charts", "Energy-Charts", "https://api.energy-charts.info"
    offer = "Day-ahead prices of most European zones, in EUR, with no account."
    terms = "Some zones' prices are under CC BY 4.0, and the others for private and internal use only."
    zones = zone_names(*(code for code in BIDDING_ZONES if code != "IE-SEM"))
    unpublished_statuses = (HTTPStatus.NOT_FOUND,)

    def requests(self, day: Day) -> list[Request]:
        # Its span includes the end.
        start, end = epoch_ms(day.start) // 1000, epoch_ms(day.end) // 1000 - 1
        return [Request(self._url("/price", bzn=self.zone, start=start, end=end))]


class Awattar(Service):
    key, name = "awattar", "aWATTar"
    offer = "Day-ahead prices of Austria and Germany, in EUR, with no account."
    zones = zone_names("AT", "DE-LU")
    published_at = dt.time(14, tzinfo=MARKET_ZONE)

    def requests(self, day: Day) -> list[Request]:
        address = "https://api.awattar.at" if self.zone == "AT" else "https://api.awattar.de"
        return [
            Request(self._url("/v1/marketdata", address, start=epoch_ms(day.start), end=epoch_ms(day.end)))
        ]


class NordPool(Service):
    key, name, address = "nord-pool", "Nord Pool", "https://dataportal-api.nordpoolgroup.com"
    offer = (
        "Day-ahead prices of the Nordic and Baltic countries and some others, also in DKK, NOK, PLN or SEK."
    )
    terms = "Nord Pool restricts the automatic use of its data, so check its terms or hold a licence."
    zones = zone_names(*(code for code, zone in BIDDING_ZONES.items() if zone.nord_pool_area))

    def requests(self, day: Day) -> list[Request]:
        own = self.feed.community.currency
        query = {
            "market": "DayAhead",
            "deliveryArea": BIDDING_ZONES[self.zone].nord_pool_area,
            "currency": own if own in ("DKK", "NOK", "PLN", "SEK") else "EUR",
        }
        return [Request(self._url("/api/DayAheadPrices", date=date, **query)) for date in market_dates(day)]


class Omie(Service):
    key, name, address = "omie", "OMIE", "https://www.omie.es"
    offer = "Day-ahead prices of Spain and Portugal, in EUR, with no account."
    zones = zone_names("PT", "ES")
    unpublished_statuses = (HTTPStatus.NOT_FOUND,)

    def requests(self, day: Day) -> list[Request]:
        names = [f"marginalpdbc_{date:%Y%m%d}.1" for date in market_dates(day)]
        return [
            Request(self._url("/en/file-download", parents="marginalpdbc", filename=name)) for name in names
        ]

    def series(self) -> dict[str, dict[str, Any]]:
        return {self.feed.series: {"quantity": Series.PRICE, "column": self.zones[self.zone]}}


class Octopus(Service):
    key, name, address = "octopus", "Octopus Energy", "https://api.octopus.energy"
    offer = "The unit rates of Agile or another British tariff, in GBP with VAT, with no account."
    zones, questions = BRITISH_REGIONS, ("product",)
    published_at = dt.time(16, 5, tzinfo=ZoneInfo("Europe/London"))

    def requests(self, day: Day) -> list[Request]:
        product = quote(self.feed.settings["product"], safe="")
        path = f"/v1/products/{product}/electricity-tariffs/E-1R-{product}-{self.zone}/standard-unit-rates/"
        start, end = (f"{moment:%Y-%m-%dT%H:%M:%SZ}" for moment in (day.start, day.end))
        return [Request(self._url(path, period_from=start, period_to=end))]

    def readable(self, body: bytes) -> bytes:
        """Keep the rate for direct debit. A variable tariff lists a dearer one beside it."""
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            reply = json.loads(body)
            rates = [rate for rate in reply["results"] if rate.get("payment_method") != "NON_DIRECT_DEBIT"]
            return json.dumps(reply | {"results": rates or reply["results"]}).encode()
        return body

    def to_store(self, name: str, curve: Curve, day: Day) -> Curve:
        """Keep the day alone. A fixed rate reaches back to when it began."""
        return curve.between(day.edges_ms[0], day.edges_ms[-1]).trimmed()


class Tibber(Service):
    key, name, address = "tibber", "Tibber", "https://api.tibber.com"
    offer = "What a Tibber customer pays per kWh, with taxes and fees."
    questions, has_past = ("home",), False
    token, token_help = "required", "The customer's access token, from developer.tibber.com."
    _PRICES = "{ total startsAt currency }"
    _QUERY = (
        "{ viewer { homes { address { address1 } currentSubscription { "
        f"priceInfo(resolution: QUARTER_HOURLY) {{ today {_PRICES} tomorrow {_PRICES} }} }} }} }} }}"
    )

    def requests(self, day: Day) -> list[Request]:
        headers = {"Authorization": f"Bearer {self.feed.token}", "Content-Type": "application/json"}
        return [Request(self._url("/v1-beta/gql"), headers, json.dumps({"query": self._QUERY}).encode())]

    def readable(self, body: bytes) -> bytes:
        """Cut the reply down to one home's prices. GraphQL reports a wrong token inside a sound reply."""
        with suppress(json.JSONDecodeError, UnicodeError, LookupError, TypeError, AttributeError):
            reply = json.loads(body)
            for error in reply.get("errors") or []:
                if error.get("extensions", {}).get("code") == "UNAUTHENTICATED":
                    raise SettingsError(Message("fetch.tibber_token", "Tibber doesn't accept the token."))
                raise InputError(verbatim(str(error["message"])[:200]).at(self.name))
            home = self._chosen(
                [one for one in reply["data"]["viewer"]["homes"] if one["currentSubscription"]]
            )
            own = {"currentSubscription": home["currentSubscription"]}
            return json.dumps({"data": {"viewer": {"homes": [own]}}}).encode()
        return body

    def _chosen(self, homes: list[dict[str, Any]]) -> dict[str, Any]:
        if not homes:
            raise SettingsError(Message("fetch.tibber_no_home", "The account has no home with a contract."))
        streets = [(home.get("address") or {}).get("address1") or "" for home in homes]
        wanted = self.feed.settings.get("home", "").casefold()
        found = [number for number, street in enumerate(streets) if wanted in street.casefold()]
        found = [number for number in found if streets[number].casefold() == wanted != ""] or found
        if len(found) != 1:
            raise SettingsError(
                Message(
                    "fetch.tibber_home",
                    "Say which of the account's homes is meant: {homes}.",
                    homes=few_of(streets, 10),
                )
            )
        return homes[found[0]]


class ForecastSolar(Service):
    key, name, address = "forecast-solar", "Forecast.Solar", "https://api.forecast.solar"
    offer = "A PV forecast for one roof, which takes the place of Commonwatt's own."
    terms = "Without a key it answers 12 times an hour, and is meant for private use."
    quantity, kind, questions, has_past = Series.POWER, FORECAST, ("microgrid",), False
    token, token_help = "optional", "The API key of a paid plan, if you have one."
    # It asks to be spared the full hour.
    published_at = dt.time(12, 7)

    def requests(self, day: Day) -> list[Request]:
        community = self.feed.community
        roof = roofs_of(community).filter(pk=self.feed.settings["microgrid"]).first()
        system = own_spec(roof).pv_system if roof else None
        if roof is None or system is None:
            raise SettingsError(
                Message("fetch.no_roof", "Its microgrid is gone, or no longer has a PV system.")
            )
        if pv_series_of(roof) != self.feed.series:
            raise SettingsError(
                Message(
                    "fetch.other_pv_series",
                    "The PV of {name} is another series now. Save the fetch again.",
                    name=roof.name,
                )
            )
        latitude, longitude = place_of(community, roof)
        # The series is in its own unit, before the microgrid's scale. The service's azimuth has south at 0.
        kwp = system.kwp / abs(roof.pv_scale if roof.pv_series_id and roof.pv_scale else 1)
        plane = f"{system.tilt:.0f}/{system.azimuth % 360 - 180:.0f}/{kwp:g}"
        key = f"/{quote(self.feed.token, safe='')}" if self.feed.token else ""
        return [Request(self._url(f"{key}/estimate/{latitude}/{longitude}/{plane}", time="iso8601"))]


class OpenMeteo(Service):
    key, name, address = Feed.WEATHER, "Open-Meteo", "https://api.open-meteo.com"
    offer = (
        "The forecast of sunlight and temperature for the community's place, which all PV forecasts follow."
    )
    terms = "Its free service is for non-commercial use. Weather data by Open-Meteo.com, under CC BY 4.0."
    quantity, kind, has_past = Series.IRRADIANCE, FORECAST, False
    token, token_help = "optional", "The API key of a commercial plan, if you have one."
    published_at = dt.time(12)
    # Today, the planned day and two more to look ahead, in any time zone.
    _FORECAST_DAYS = 6

    def requests(self, day: Day) -> list[Request]:
        latitude, longitude = place_of(self.feed.community)
        query: dict[str, Any] = {
            "latitude": latitude,
            "longitude": longitude,
            "hourly": "shortwave_radiation,temperature_2m",
            "timezone": "GMT",
            "past_days": HISTORY_DAYS + 1,
            "forecast_days": self._FORECAST_DAYS,
        }
        if self.feed.token:
            address = "https://customer-api.open-meteo.com"
            return [Request(self._url("/v1/forecast", address, **query, apikey=self.feed.token))]
        return [Request(self._url("/v1/forecast", **query))]

    def series(self) -> dict[str, dict[str, Any]]:
        return {
            IRRADIANCE_SERIES: {"quantity": Series.IRRADIANCE},
            TEMPERATURE_SERIES: {"quantity": Series.TEMPERATURE},
        }

    def to_store(self, name: str, curve: Curve, day: Day) -> Curve:
        """Fill only the gaps of earlier days, so that they keep the forecast that they were planned with."""
        span = (from_epoch_ms(curve.edges_ms[0]), day.start)
        stored = read_layers(self.feed.community, [name], span).get(name, {}) if span[0] < span[1] else {}
        is_new = np.isnan(stored.get(FORECAST, Curve.empty()).means(curve.edges_ms))
        values = np.maximum(curve.values, 0) if name == IRRADIANCE_SERIES else curve.values
        return Curve(curve.edges_ms, np.where(is_new, values, np.nan)).trimmed()


SERVICES: dict[str, type[Service]] = {
    service.key: service
    for service in (
        Entsoe, EnergyCharts, Awattar, NordPool, Omie, Octopus, Tibber, ForecastSolar, OpenMeteo, CustomUrl
    )
}  # fmt: skip


def service_of(feed: Feed) -> Service:
    return SERVICES[feed.service](feed)


def roofs_of(community: Community) -> QuerySet[Microgrid]:
    """Select the microgrids that have a PV system."""
    return community.microgrids.exclude(pv_system_kwp=None)


def pv_series_of(roof: Microgrid) -> str:
    return roof.pv_series.name if roof.pv_series else own_pv_name(roof.name)


def place_of(community: Community, microgrid: Microgrid | None = None) -> tuple[float, float]:
    """Give the latitude and longitude of a community or a microgrid, to a kilometre, which names no house."""
    place = (community.place_latitude, community.place_longitude)
    if community.coordinates == "geographic" and (microgrid or None in place):
        homes = community.microgrids.filter(pk=microgrid.pk) if microgrid else community.microgrids
        middle = tuple(homes.aggregate(Avg("location_x"), Avg("location_y")).values())
        place = place if None in middle else middle
    if place[0] is None or place[1] is None:
        raise SettingsError(
            Message(
                "fetch.no_place",
                "The community has no place. Give its latitude and longitude in its settings.",
            )
        )
    return round(place[0], 2), round(place[1], 2)
