"""Values over time, in memory and in the database."""
