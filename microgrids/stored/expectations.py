"""What a community's rows say about its series, for the judge of plausibility."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from microgrids.models import Community, Microgrid, Series
from microgrids.plausibility.expectations import Expectation, of_microgrids, of_quantity
from microgrids.plausibility.prices import PriceExpectation
from microgrids.scenario.checking import checked
from microgrids.scenario.schema import MicrogridSpec
from microgrids.series_store.layers import series_among
from microgrids.stored.drafts import Draft
from microgrids.stored.reading import scenario_of

# For more than these, reading the whole community takes fewer queries.
_MOST_READ_ALONE = 5
_MOST_SERIES_LOOKED_UP = 100


def expectations_for(
    community: Community, names: Collection[str], quantities: Mapping[str, str] | None = None
) -> dict[str, Expectation | None]:
    """Say what to expect of each series. `quantities` speaks for those that have no quantity yet."""
    series = series_among(community, names)
    known = {**(quantities or {}), **{one.name: one.quantity for one in series if one.quantity}}
    by_use: dict[str, Expectation] = {
        **of_microgrids(_users(community, [one.pk for one in series if one.quantity != Series.PRICE])),
        **_of_prices(community),
    }
    return {name: by_use.get(name) or of_quantity(known.get(name, ""), community.currency) for name in names}


def own_spec(microgrid: Microgrid) -> MicrogridSpec:
    """Give a microgrid's own keys, without its devices, members and tariffs."""
    return checked(MicrogridSpec, microgrid.own_keys(), {})


def _users(community: Community, series_ids: list[int]) -> Sequence[MicrogridSpec]:
    if len(series_ids) <= _MOST_SERIES_LOOKED_UP:
        users = {pk for field in _references() for pk in _microgrids_naming(field, series_ids)}
        if len(users) <= _MOST_READ_ALONE:
            rows = community.microgrids.filter(pk__in=users)
            return [checked(MicrogridSpec, Draft.stored(row).keys(), community.own_keys()) for row in rows]
    return scenario_of(community).microgrids


def _references() -> list[Any]:
    """List the fields by which a microgrid or a part of one names a series."""
    fields = [getattr(relation, "field", None) for relation in Series._meta.get_fields(include_hidden=True)]
    return [
        field
        for field in fields
        if field and field.db_constraint and (field.model is Microgrid or hasattr(field.model, "microgrid"))
    ]


def _microgrids_naming(field: Any, series_ids: list[int]) -> list[int]:
    rows = field.model._base_manager.filter(**{f"{field.name}__in": series_ids}).order_by()
    return list(filter(None, rows.values_list("pk" if field.model is Microgrid else "microgrid", flat=True)))


def _of_prices(community: Community) -> dict[str, PriceExpectation]:
    """Where tariffs scale a series differently, the largest scale counts."""
    uses = [
        use
        for side in ("buy", "sell")
        for use in community.tariffs.exclude(**{f"{side}_series": None})
        .order_by()
        .values_list(f"{side}_series__name", f"{side}_scale")
        .distinct()
    ]
    uses += [
        (series.name, getattr(community, f"{price}_scale"))
        for price in ("sharing_fee", "community_price")
        if (series := getattr(community, f"{price}_series"))
    ]
    ordered = sorted(uses, key=lambda use: abs(use[1]))
    return {name: PriceExpectation(community.currency, scale) for name, scale in ordered}
