"""A community as a file: its keys and rules, reading and writing, and one day of it for the solver."""
