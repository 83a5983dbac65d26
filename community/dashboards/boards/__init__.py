"""The Dash apps, one for each view of a run."""
