"""A day's load and PV before it happens. Each series is forecast from its own past alone."""
