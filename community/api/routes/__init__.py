"""The routes of version 1, by subject."""
