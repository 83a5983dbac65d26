"""Running a site: its processes, its first start and its upgrades."""
