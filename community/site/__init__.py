"""The frame that every page shares: settings, routes, guards and navigation."""
