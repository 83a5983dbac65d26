"""What happens: the site, its runs, dashboards, statements and API."""
