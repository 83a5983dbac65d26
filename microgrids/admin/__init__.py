"""Where operators edit what a scenario holds."""

from microgrids.admin import charge, community, contracts, link, microgrid, series

__all__ = ["charge", "community", "contracts", "link", "microgrid", "series"]
