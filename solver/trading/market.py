"""What the community level may know of its members, besides their net power."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.trading.network import Network
from solver.trading.trades import Trades


@dataclass(frozen=True, eq=False, kw_only=True)
class Market:
    """Members stand in code-point order of their names, so a lower index wins a tie.

    `buy` and `sell` have a row per member and a column per slot; `sharing_fee` has a value per slot.
    So has `uncertainty_kw`, the standard deviation of the error in the sum of all net powers.
    """

    names: tuple[str, ...]
    network: Network
    buy: Floats
    sell: Floats
    sharing_fee: Floats
    slot_hours: float
    uncertainty_kw: Floats | float = 0

    def trades(self, slot: Ints, seller: Ints, buyer: Ints, sent_kwh: Floats) -> Trades:
        """Price what was sent. Seller and buyer share the gain, and the loss, equally."""
        received_kwh = sent_kwh * (1 - self.network.pair_losses(seller, buyer))
        worth = (self.buy[buyer, slot] - self.sharing_fee[slot]) * received_kwh
        payment = (worth + self.sell[seller, slot] * sent_kwh) / 2
        return Trades(slot, seller, buyer, sent_kwh, received_kwh, payment)


def gains(bid: Floats, ask: Floats, loss: Floats) -> np.ndarray:
    """Whether a pair gains by trading. `bid` is the buyer's price less the fee, and `ask` the seller's."""
    # The margin keeps prices that are equal on paper, such as 0.3 − 0.2 and 0.1, from trading.
    return (bid * (1 - loss) > ask + 1e-12 * np.abs(ask)) & (loss < 1)
