"""The stored form of a settled day: its frozen inputs and the trades that pairing made of them."""

import datetime as dt
import math
from dataclasses import fields
from typing import Any

import numpy as np

from community.codec.arrays import Arrays, pack, unpack
from solver.billing.metered_day import DayTerms, MeteredDay, PublishedPlan, Readings
from solver.day import Day
from solver.trading.market import Market
from solver.trading.network import Link, Network
from solver.trading.trades import Trades

_PLACES = ("slot", "seller", "buyer")


def pack_day(metered: MeteredDay, trades: Trades) -> bytes:
    market, network, plan = metered.market, metered.market.network, metered.plan
    terms, allocation = metered.terms, metered.allocation
    arrays = {
        "buy": market.buy,
        "sell": market.sell,
        "sharing_fee": market.sharing_fee,
        "fee_exempt": market.fee_exempt,
        "locations": network.locations,
        "shares": metered.shares,
        "community_price": metered.community_price,
        "trades.sent_kwh": trades.sent_kwh,
        **{f"trades.{name}": getattr(trades, name).astype(np.int16) for name in _PLACES},
        **{f"readings.{name}": array for name, array in vars(metered.readings).items()},
        **{f"plan.{name}": array for name, array in (vars(plan) if plan else {}).items()},
        **{f"terms.{name}": array for name, array in (vars(terms) if terms else {}).items()},
        **{f"allocation.{name}": array for name, array in (vars(allocation) if allocation else {}).items()},
    }
    facts = {
        "day": [metered.day.date.isoformat(), metered.day.time_zone, metered.day.step_minutes],
        "names": market.names,
        "loss_factor": network.loss_factor,
        "geographic": network.geographic,
        "links": [
            [link.between, link.loss, None if link.limit_kw == math.inf else link.limit_kw, link.connected]
            for link in network.links
        ],
        "plan_step_minutes": plan and plan.step_minutes,
        "rules": terms and terms.rules,
    }
    return pack({name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}, facts)


def unpack_day(data: Any) -> tuple[MeteredDay, Trades]:
    arrays, facts = unpack(data)
    date, time_zone, step_minutes = facts["day"]
    day = Day(dt.date.fromisoformat(date), time_zone, step_minutes)
    market = Market(
        names=tuple(facts["names"]),
        network=_network(arrays, facts),
        **{name: arrays[name] for name in ("buy", "sell", "sharing_fee")},
        slot_hours=day.slot_hours,
        fee_exempt=arrays.get("fee_exempt"),
    )
    plan, allocation = _part(arrays, "plan", PublishedPlan), _part(arrays, "allocation", Readings)
    metered = MeteredDay(
        day=day,
        market=market,
        readings=Readings(**_part(arrays, "readings", Readings)),
        shares=arrays["shares"],
        community_price=arrays.get("community_price"),
        plan=PublishedPlan(**plan, step_minutes=facts["plan_step_minutes"]) if plan else None,
        terms=_terms(arrays, facts),
        allocation=Readings(**allocation) if allocation else None,
    )
    slot, seller, buyer = (arrays[f"trades.{name}"].astype(np.int64) for name in _PLACES)
    return metered, market.trades(slot, seller, buyer, arrays["trades.sent_kwh"])


def _part(arrays: Arrays, part: str, kind: Any) -> Arrays:
    return {field.name: arrays[key] for field in fields(kind) if (key := f"{part}.{field.name}") in arrays}


def _terms(arrays: Arrays, facts: Any) -> DayTerms | None:
    if not facts.get("rules"):
        return None
    return DayTerms(
        rules=tuple(facts["rules"]),
        consumer_price=arrays.get("terms.consumer_price"),
        producer_price=arrays.get("terms.producer_price"),
    )


def _network(arrays: Arrays, facts: Any) -> Network:
    return Network(
        locations=arrays["locations"],
        loss_factor=facts["loss_factor"],
        geographic=facts["geographic"],
        links=tuple(
            Link((one, other), loss, math.inf if limit_kw is None else limit_kw, connected)
            for (one, other), loss, limit_kw, connected in facts["links"]
        ),
    )
