"""Getting series and members in from files."""
