"""The stored form of where a run's coordination ended."""

from typing import Any

import numpy as np

from community.codec.arrays import pack, unpack
from solver.last_round import LastRound


def pack_last_round(last: LastRound) -> bytes:
    arrays = {
        "pool_price": last.pool_price,
        "congestion": last.congestion,
        "net_kw": np.array(list(last.net_kw.values()), dtype=np.float32),
        "integers": np.concatenate([[], *last.integers.values()]).astype(np.float32),
    }
    facts = {
        "names": list(last.net_kw),
        "sizes": {name: len(own) for name, own in last.integers.items()},
        "rest": {"market": last.market, "drift": last.drift, "stores_no_more": last.stores_no_more},
    }
    return pack(arrays, facts)


def unpack_last_round(data: Any) -> LastRound:
    arrays, facts = unpack(data)
    integers = np.split(arrays["integers"].astype(float), np.cumsum([*facts["sizes"].values()], dtype=int))
    return LastRound(
        pool_price=arrays["pool_price"],
        congestion=arrays["congestion"],
        net_kw=dict(zip(facts["names"], arrays["net_kw"].astype(float), strict=True)),
        integers=dict(zip(facts["sizes"], integers[:-1], strict=True)),
        **facts["rest"],
    )
