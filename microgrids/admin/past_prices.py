"""Finds out whether an edit changes the prices of days that are over."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Q

from microgrids.models import Community, Tariff
from microgrids.models.part import Keys
from microgrids.ordering import natural_key
from microgrids.stored.drafts import Draft
from solver.messages import Message, few_of, joined

_SHARING = ("sharing_fee", "community_price")
_ADVICE = Message(
    "past.tariff_advice",
    "Days that are yet to be billed, corrections and backtests use the new prices. "
    "If they begin on a date, keep the old tariff as it was and add one from that date.",
)


@dataclass(frozen=True)
class StoredPrices:
    """A community's sharing prices and tariffs at one moment. The owner None stands for everyone."""

    sharing: list[Keys | None]
    tariffs: dict[int | None, list[Keys]]

    @classmethod
    def read(
        cls, community: Community, microgrid_ids: Collection[int], without: Collection[int] = ()
    ) -> "StoredPrices":
        """Read the common prices and those of some microgrids, leaving out the tariffs `without`."""
        rows = community.tariffs.filter(Q(microgrid=None) | Q(microgrid__in=microgrid_ids))
        tariffs = defaultdict(list)
        for tariff in rows.exclude(pk__in=without).prefetch_related("periods", "buy_series", "sell_series"):
            tariffs[tariff.microgrid_id].append(Draft.stored(tariff).keys())
        stored = Community.objects.get(pk=community.pk)
        keys = Draft(stored, [Draft(period) for period in stored.periods.all()]).keys()
        return cls([keys.get(key) for key in _SHARING], dict(tariffs))

    def on(self, date: dt.date, owner: int | None) -> tuple[Keys, Keys] | None:
        """Give the buy and sell prices of the tariff that applies, by the rule of `tariff_on`."""
        own = self.tariffs.get(owner, [])
        valid = [one for one in own if one.get("valid_from", date) <= date <= one.get("valid_until", date)]
        if latest := max(valid, key=lambda one: one.get("valid_from", dt.date.min), default=None):
            return latest["buy"], latest["sell"]
        return None if owner is None else self.on(date, None)

    def boundaries(self, owner: int | None) -> Iterator[dt.date]:
        """Give the days on which another tariff may come to apply."""
        yield dt.date.min
        for tariff in [*self.tariffs.get(owner, []), *self.tariffs.get(None, [])]:
            yield tariff.get("valid_from", dt.date.min)
            if "valid_until" in tariff:
                yield tariff["valid_until"] + dt.timedelta(days=1)


def price_cautions(community: Community, before: StoredPrices, after: StoredPrices) -> Iterator[Message]:
    """Say whose past prices differ. A day that had no tariff has no price to lose."""
    if before.sharing != after.sharing and community.microgrids.exists():
        yield Message(
            "past.sharing",
            "The new sharing prices also apply to past days: in corrections, in backtests and wherever "
            "days are yet to be billed. If they begin on a date, undo this and give them as a series.",
        )
    owners = {owner for owner in {*before.tariffs, *after.tariffs} if owner is not None}
    edited = [one for one in (None, *owners) if before.tariffs.get(one) != after.tariffs.get(one)]
    since = {
        owner: date for owner in edited if (date := _first_change(before, after, owner, community.today()))
    }
    if since:
        yield joined([_changed_since(min(since.values()), _whom(community, since)), _ADVICE])


def deletion_cautions(community: Community, tariffs: Iterable[Tariff]) -> list[Message]:
    """Say what deleting the tariffs would do to past days."""
    owners = {tariff.pk: tariff.microgrid_id for tariff in tariffs}
    microgrid_ids = [owner for owner in owners.values() if owner]
    before, after = (StoredPrices.read(community, microgrid_ids, gone) for gone in ((), list(owners)))
    return list(price_cautions(community, before, after))


def _first_change(
    before: StoredPrices, after: StoredPrices, owner: int | None, today: dt.date
) -> dt.date | None:
    past = sorted(date for date in {*before.boundaries(owner), *after.boundaries(owner)} if date < today)
    return next((date for date in past if before.on(date, owner) not in (None, after.on(date, owner))), None)


def _whom(community: Community, owners: Collection[int | None]) -> Message:
    if None in owners:
        return Message("past.everyone", "everyone who has no tariff of their own")
    names = community.microgrids.filter(pk__in=list(filter(None, owners))).values_list("name", flat=True)
    return few_of(sorted(names, key=natural_key))


def _changed_since(date: dt.date, whom: Message) -> Message:
    if date == dt.date.min:
        return Message("past.tariff", "This changes the prices of past days for {whom}.", whom=whom)
    return Message(
        "past.tariff_since",
        "This changes the prices of past days from {date:%d %b %Y} for {whom}.",
        date=date,
        whom=whom,
    )
