"""A whole community as an upload and as a download."""
