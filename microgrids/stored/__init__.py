"""Between the database and a scenario, in both directions."""
