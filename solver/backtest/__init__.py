"""Past days, planned from what was known before them and played against what happened."""
