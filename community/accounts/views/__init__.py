"""Pages for logging in, for invitations, for a community's people and for the site's users."""
