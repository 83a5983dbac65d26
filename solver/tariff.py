"""What a microgrid's own supplier charges and pays."""

from dataclasses import dataclass

from solver.arrays import Floats


@dataclass(frozen=True, eq=False)
class Tariff:
    """Prices per kWh, one per slot."""

    buy: Floats
    sell: Floats
