"""What the community level may know of its members, besides their net power."""

from dataclasses import dataclass

from solver.arrays import Floats
from solver.trading.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class Market:
    """Members stand in code-point order of their names, so a lower index wins a tie.

    `buy` and `sell` have a row per member and a column per slot; `sharing_fee` has a value per slot.
    """

    names: tuple[str, ...]
    network: Network
    buy: Floats
    sell: Floats
    sharing_fee: Floats
    slot_hours: float
