"""Measures the speed and quality targets, each against a baseline in the same run."""
