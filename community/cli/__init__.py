"""The command line. Its own commands load neither Django nor Dash, so they start quickly."""
