"""Writing the site's database to a backup, and restoring it."""
