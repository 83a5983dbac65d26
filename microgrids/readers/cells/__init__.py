"""From bytes to rows of text cells, and from a cell to a number."""
