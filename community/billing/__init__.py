"""Settlements from meter readings, and their statements."""
