"""The bytes in which arrays and plans are stored."""
