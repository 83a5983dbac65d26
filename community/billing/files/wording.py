"""The words for a statement's lines."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    """`amount` and `energy` are the names of figures."""

    label: str
    amount: str
    energy: str | None = None


COMMUNITY_LINES = (
    Line("Bought from neighbours", "community_purchases", "community_import_kwh"),
    Line("Sold to neighbours", "community_sales", "community_export_kwh"),
    Line("Compensation for shifting", "compensation"),
)
SUPPLIER_LINES = (
    Line("Bought from the grid", "grid_purchases", "grid_import_kwh"),
    Line("Sold to the grid", "grid_sales", "grid_export_kwh"),
    Line("Sharing fee", "sharing_fee", "community_import_kwh"),
)
