"""Values over time as curves in memory. Nothing here knows the database."""
