"""Curves in the database, as compressed blocks by import and kind."""
