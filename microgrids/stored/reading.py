"""A community's rows as a scenario, in a number of queries that doesn't grow with the community."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from django.db.models import QuerySet

from microgrids.models import (
    DEVICE_MODELS,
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
    Series,
    Tariff,
    TariffPeriod,
)
from microgrids.models.devices import Device
from microgrids.models.part import Keys, Part
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.meter_numbers import Holding, MeterNumberSpec, MeterRegister, all_numbers
from microgrids.scenario.schema import Scenario

P = TypeVar("P", bound=Part)


def scenario_of(community: Community) -> Scenario:
    return checked_scenario(community_keys(community))


def community_keys(community: Community) -> Keys:
    """The community as the plain data of a scenario file, unchecked and without `series`."""
    rows = _Rows(community)
    tariffs = rows.tariffs()
    parts = {
        "tariff": tariffs,
        "members": rows.by_owner(Member, "microgrid"),
        "meter_numbers": rows.by_owner(MeterNumber, "microgrid"),
        **{model.list_key: rows.devices(model) for model in DEVICE_MODELS.values()},
    }
    microgrids = [
        microgrid.own_keys() | {key: by_owner[microgrid.pk] for key, by_owner in parts.items()}
        for microgrid in rows.of(Microgrid)
    ]
    links = _owned(Link, community).select_related("first", "second")
    keys = community.own_keys()
    for model in LimitPeriod, Outage:
        keys["connection"][model.list_key] = [row.own_keys() for row in _owned(model, community)]
    return _with_periods(keys, rows.of(CommunityPeriod)) | {
        "tariff": tariffs[None],
        "links": [link.own_keys() for link in links],
        "microgrids": microgrids,
        "billing": rows.billing(),
    }


def meter_register(community: Community, but: int | None = None) -> MeterRegister:
    """Read who holds which meter number when, leaving out the microgrid with the id `but`."""
    listed = defaultdict(list)
    for row in _owned(MeterNumber, community):
        listed[row.microgrid_id].append(MeterNumberSpec.model_construct(**row.own_keys()))
    return MeterRegister(
        Holding(name, meter)
        for pk, name, undated in community.microgrids.values_list("pk", "name", "meter_number")
        for meter in all_numbers(undated, listed[pk])
        if pk != but
    )


def _owned(model: type[P], community: Community) -> QuerySet[P]:
    return model._default_manager.filter(**{model.community_path: community.pk}).order_by("pk")


def _with_periods(keys: Keys, periods: Iterable[TariffPeriod | CommunityPeriod | BillingPeriod]) -> Keys:
    for period in periods:
        keys.setdefault(period.applies_to, {}).setdefault("periods", []).append(period.own_keys())
    return keys


class _Rows:
    def __init__(self, community: Community) -> None:
        self._community = community
        self._known: dict[Any, dict[int, Any]] = {
            Series: community.series.in_bulk(),
            Member: _owned(Member, community).only("name").in_bulk(),
        }

    def of(self, model: type[P]) -> Iterator[P]:
        references = [field for field in model._meta.fields if field.related_model in self._known]
        for row in _owned(model, self._community):
            for field in references:
                if known := self._known[field.related_model].get(getattr(row, field.attname)):
                    field.set_cached_value(row, known)  # type: ignore[attr-defined]
            yield row

    def by_owner(
        self, model: type[P], owner: str, keys: Callable[[P], Any] | None = None
    ) -> dict[Any, list[Any]]:
        grouped = defaultdict(list)
        for row in self.of(model):
            grouped[getattr(row, f"{owner}_id")].append(keys(row) if keys else row.own_keys())
        return grouped

    def devices(self, model: type[Device]) -> dict[Any, list[Keys]]:
        if model.exception_model is None:
            return self.by_owner(model, "microgrid")
        exceptions = self.by_owner(model.exception_model, model.kind)
        return self.by_owner(
            model, "microgrid", lambda row: row.own_keys() | {"exceptions": exceptions[row.pk]}
        )

    def billing(self) -> list[Keys]:
        fees, shares = self.by_owner(Fee, "terms"), defaultdict(list)
        periods = self.by_owner(BillingPeriod, "terms", lambda period: period)
        for share in _owned(BillingShare, self._community).select_related("microgrid"):
            shares[share.terms_id].append(share.own_keys())
        return [
            _with_periods(row.own_keys(), periods[row.pk]) | {"fees": fees[row.pk], "shares": shares[row.pk]}
            for row in self.of(BillingTerms)
        ]

    def tariffs(self) -> dict[int | None, list[Keys]]:
        periods = self.by_owner(TariffPeriod, "tariff", lambda period: period)
        return self.by_owner(Tariff, "microgrid", lambda row: _with_periods(row.own_keys(), periods[row.pk]))
