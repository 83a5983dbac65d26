"""What the community level may know of its members, besides their net power."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.trading.connection import SharedConnection
from solver.trading.network import Network
from solver.trading.trades import Trades

_ANY_PRICE = 1e30


@dataclass(frozen=True, eq=False, kw_only=True)
class Market:
    """Members stand in code-point order of their names, so a lower index wins a tie.

    `buy` and `sell` have a row per member and a column per slot; `sharing_fee` has a value per slot.
    So has `uncertainty_kw`, the standard deviation of the error in the sum of all net powers.
    `fee_exempt` marks the members who pay no fee on what they receive. `own_peak_price` is the highest
    in any member's tariff.
    """

    names: tuple[str, ...]
    network: Network
    buy: Floats
    sell: Floats
    sharing_fee: Floats
    slot_hours: float
    uncertainty_kw: Floats | float = 0
    fee_exempt: Mask | None = None
    own_peak_price: float = 0
    connection: SharedConnection | None = None

    @cached_property
    def fees(self) -> Floats:
        """The sharing fee that each member pays in each slot."""
        if self.fee_exempt is None:
            return np.broadcast_to(self.sharing_fee, self.buy.shape)
        return self.sharing_fee * ~self.fee_exempt[:, None]

    @cached_property
    def outage(self) -> Mask:
        return self.connection.outage if self.connection else np.zeros(self.buy.shape[1], dtype=bool)

    @cached_property
    def bids(self) -> Floats:
        """The most that a neighbour's kWh may cost each member. In an outage that is any price."""
        return np.where(self.outage, _ANY_PRICE, self.buy - self.fees)

    @cached_property
    def price_level(self) -> float:
        return float(max(np.abs(self.buy).mean(), np.abs(self.sell).mean())) or 1.0

    @cached_property
    def scarcity_price(self) -> float:
        """What a kWh beyond a shared limit counts for: more than any price or peak charge could outweigh."""
        peak_price = self.own_peak_price + (self.connection.peak.price if self.connection else 0)
        highest = float(max(np.abs(self.buy).max(), np.abs(self.sell).max()))
        return 1000 * self.price_level + 2 * (highest + peak_price / self.slot_hours)

    def trades(self, slot: Ints, seller: Ints, buyer: Ints, sent_kwh: Floats) -> Trades:
        """Price what was sent. Seller and buyer share the gain, and the loss, equally."""
        received_kwh = sent_kwh * (1 - self.network.pair_losses(seller, buyer))
        worth = (self.buy[buyer, slot] - self.fees[buyer, slot]) * received_kwh
        payment = (worth + self.sell[seller, slot] * sent_kwh) / 2
        return Trades(slot, seller, buyer, sent_kwh, received_kwh, payment)


def gains(bid: Floats, ask: Floats, loss: Floats) -> np.ndarray:
    """Whether a pair gains by trading. `bid` is the buyer's price less the fee, and `ask` the seller's."""
    # The margin keeps prices that are equal on paper, such as 0.3 − 0.2 and 0.1, from trading.
    return (bid * (1 - loss) > ask + 1e-12 * np.abs(ask)) & (loss < 1)
