"""Runs as they are stored: their rows, their results, and which of them is in force."""
