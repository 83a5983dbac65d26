"""Pure functions that return Plotly figures, as plain dicts that are ready for JSON."""
