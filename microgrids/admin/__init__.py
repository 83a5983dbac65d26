"""Where operators edit what a scenario holds."""

from microgrids.admin import billing, charge, community, contracts, link, microgrid, series

__all__ = ["billing", "charge", "community", "contracts", "link", "microgrid", "series"]
