"""Loads and PV for days that the series don't reach."""
