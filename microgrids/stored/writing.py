"""A checked scenario as new rows, created in bulk and recorded in the history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from simple_history.utils import bulk_create_with_history

from microgrids.models import (
    DEVICE_MODELS,
    EXCEPTION_MODELS,
    BillingPeriod,
    BillingShare,
    BillingTerms,
    Community,
    CommunityPeriod,
    Fee,
    LimitPeriod,
    Link,
    Member,
    MeterNumber,
    Microgrid,
    Outage,
    Role,
    Series,
    Tariff,
    TariffPeriod,
)
from microgrids.models.part import Part
from microgrids.scenario.billing import PRICE_KEYS, BillingSpec
from microgrids.scenario.connection import LIMIT_KEYS, ConnectionSpec
from microgrids.scenario.schema import MicrogridSpec, Scenario, document
from microgrids.scenario.uses import device_quantities, price_uses, series_names
from microgrids.series.kinds import Layers
from microgrids.series_store.layers import series_named, store_layers
from microgrids.values.over_time import PriceValue, ScaledValue, TariffSpec
from solver.errors import InputError
from solver.messages import Message

P = TypeVar("P", bound=Part)
# Owners come before what they own.
_ORDER: tuple[Any, ...] = (
    *(Microgrid, Link, Member, MeterNumber, *DEVICE_MODELS.values(), *EXCEPTION_MODELS.values()),
    *(Tariff, TariffPeriod, CommunityPeriod, BillingTerms, Fee, BillingShare, BillingPeriod),
    *(LimitPeriod, Outage),
)


@transaction.atomic
def create_community(
    scenario: Scenario,
    layers: Layers,
    *,
    source: str,
    user: User | None = None,
    quantities: Mapping[str, str] | None = None,
) -> Community:
    """Add the scenario to the site, whole or not at all. The user becomes its operator."""
    community = _bare_community(scenario)
    quantities = quantities_by_use(scenario) | dict(quantities or {})
    series = series_named(community, dict.fromkeys([*layers, *quantities]), user, quantities)
    if layers:
        store_layers(community, layers, source=source, user=user)
    rows = _NewRows(community, series)
    rows.add_community(scenario)
    community.save_without_historical_record()  # type: ignore[attr-defined]
    Community.history.bulk_history_create([community], default_user=user)
    rows.save(user)
    if user and not user.is_superuser:
        Role.objects.create(community=community, user=user, kind=Role.OPERATOR)
    return community


def quantities_by_use(scenario: Scenario) -> dict[str, str]:
    """Give the quantity of each series that the scenario refers to, as far as its use tells."""
    known = device_quantities(scenario) | dict.fromkeys(price_uses(scenario), Series.PRICE)
    return {name: known.get(name, Series.POWER) for name in series_names(scenario)}


@transaction.atomic
def add_microgrids(
    community: Community, specs: Sequence[MicrogridSpec], user: User | None = None
) -> list[Microgrid]:
    """Add checked microgrids whose names are free. Series that they name are created empty where missing."""
    names = series_names(Scenario.model_construct(microgrids=tuple(specs)))
    rows = _NewRows(community, series_named(community, names, user, {}))
    microgrids = [rows.add_microgrid(spec) for spec in specs]
    rows.save(user)
    return microgrids


def _bare_community(scenario: Scenario) -> Community:
    latitude, longitude = scenario.place or (None, None)
    community = _row(Community, scenario, place_latitude=latitude, place_longitude=longitude)
    try:
        with transaction.atomic():
            community.save_without_historical_record()  # type: ignore[attr-defined]
    except IntegrityError:
        raise InputError(
            Message(
                "community.name_taken",
                "a community named '{name}' already exists; import this one under another name",
                name=scenario.name,
            )
        ) from None
    return community


def _row(model: type[P], spec: Any, **columns: Any) -> P:
    for key in model.plain_keys:
        value = getattr(spec, key)
        if isinstance(value, tuple):
            value = [block.model_dump() for block in value]
        # An absent key is NULL or, for text, the field's default.
        if value is not None:
            columns[key] = value
    return model(**columns)


class _NewRows:
    def __init__(self, community: Community, series: Mapping[str, Series]) -> None:
        self._community = community
        self._series = series
        self._rows: dict[type, list[Part]] = defaultdict(list)

    def save(self, user: User | None) -> None:
        for model in _ORDER:
            bulk_create_with_history(self._rows[model], model, default_user=user, batch_size=500)

    def add_community(self, scenario: Scenario) -> None:
        for key in ("sharing_fee", "community_price", "uncertainty"):
            if value := getattr(scenario, key):
                for column, part in self._value(key, value).items():
                    setattr(self._community, column, part)
                periods = getattr(value, "periods", ())
                self._add_all(CommunityPeriod, periods, community=self._community, applies_to=key)
        self._add_connection(scenario.connection)
        self._add_tariffs(scenario.tariff, None)
        microgrids = {spec.name: self.add_microgrid(spec) for spec in scenario.microgrids}
        for link in scenario.links:
            self._add(Link, link, first=microgrids[link.between[0]], second=microgrids[link.between[1]])
        for terms in scenario.billing:
            self._add_billing(terms, microgrids)

    def _add_connection(self, spec: ConnectionSpec) -> None:
        columns = {key: getattr(spec, key) for key in Community.CONNECTION_KEYS}
        columns["meter"] = self._named(spec.meter)
        for key in LIMIT_KEYS:
            columns |= self._value(key, limit) if (limit := getattr(spec, key)) else {}
        for column, value in columns.items():
            setattr(self._community, f"connection_{column}", value)
        self._add_all(LimitPeriod, spec.periods, community=self._community)
        self._add_all(Outage, spec.outages, community=self._community)

    def _add_billing(self, spec: BillingSpec, microgrids: Mapping[str, Microgrid]) -> None:
        prices = {key: price for key in PRICE_KEYS if (price := getattr(spec, key))}
        columns = {name: part for key in prices for name, part in self._value(key, prices[key]).items()}
        terms = self._add(BillingTerms, spec, community=self._community, **columns)
        self._add_all(Fee, spec.fees, terms=terms)
        for share in spec.shares:
            self._add(BillingShare, share, terms=terms, microgrid=microgrids[share.microgrid])
        for key, price in prices.items():
            self._add_all(BillingPeriod, price.periods, terms=terms, applies_to=key)

    def add_microgrid(self, spec: MicrogridSpec) -> Microgrid:
        meters = (*Microgrid.METERS, *Microgrid.SHARED_METERS)
        columns: dict[str, Any] = {meter: self._named(getattr(spec, meter)) for meter in meters}
        columns |= {f"pv_system_{part}": value for part, value in spec.pv_system or ()}
        x, y = spec.location or (None, None)
        microgrid = self._add(
            Microgrid, spec, community=self._community, location_x=x, location_y=y, **columns
        )
        members = {one.name: self._add(Member, one, microgrid=microgrid) for one in spec.members}
        self._add_all(MeterNumber, spec.meter_numbers, microgrid=microgrid)
        self._add_tariffs(spec.tariff, microgrid)
        self._add_devices(spec, microgrid, members)
        return microgrid

    def _add_devices(self, spec: MicrogridSpec, microgrid: Microgrid, members: Mapping[Any, Member]) -> None:
        for device in spec.devices:
            model = DEVICE_MODELS[device.device.kind]
            row = self._add(
                model,
                device,
                microgrid=microgrid,
                measured_power=self._named(device.measured_power),
                member=members.get(device.member),
            )
            if model.exception_model:
                for one in vars(device)["exceptions"]:
                    self._add(model.exception_model, one, member=members.get(one.member), **{model.kind: row})

    def _add_tariffs(self, specs: Iterable[TariffSpec], microgrid: Microgrid | None) -> None:
        for spec in specs:
            prices = self._value("buy", spec.buy) | self._value("sell", spec.sell)
            tariff = self._add(Tariff, spec, community=self._community, microgrid=microgrid, **prices)
            self._add_all(TariffPeriod, spec.buy.periods, tariff=tariff, applies_to="buy")
            self._add_all(TariffPeriod, spec.sell.periods, tariff=tariff, applies_to="sell")

    def _value(self, prefix: str, value: ScaledValue | PriceValue) -> dict[str, Any]:
        parts = {"series": self._named(value.series), "scale": value.scale, "add": value.add}
        parts |= {"tax": value.tax} if isinstance(value, PriceValue) else {}
        return {f"{prefix}_{part}": column for part, column in parts.items()}

    def _named(self, name: str | None) -> Series | None:
        return None if name is None else self._series[name]

    def _add(self, model: type[P], spec: Any, **columns: Any) -> P:
        for key in model.value_prefixes:
            if value := getattr(spec, key):
                columns |= self._value(key, value)
                if hasattr(model, f"{key}_periods"):
                    columns[f"{key}_periods"] = [document(period) for period in value.periods]
        row = _row(model, spec, **columns)
        self._rows[model].append(row)
        return row

    def _add_all(self, model: type[Part], specs: Iterable[Any], **columns: Any) -> None:
        for spec in specs:
            self._add(model, spec, **columns)
