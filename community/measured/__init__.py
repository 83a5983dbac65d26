"""What the meters showed, by day, month and year, and what sharing and planning saved."""
