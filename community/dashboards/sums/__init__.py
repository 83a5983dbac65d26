"""Pure functions from a run's tables to the sums that pages show."""
