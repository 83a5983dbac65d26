"""A day's load and PV before it happens. Each is forecast from its own past, and PV from the weather too."""
