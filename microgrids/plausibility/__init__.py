"""The judge of values that can be read but may not be right. It changes none, and knows no database."""
