"""What planning would have earned on past days."""
