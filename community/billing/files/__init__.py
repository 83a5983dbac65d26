"""The one writer of each of a settlement's files. The same figures always give the same bytes."""
