"""One microgrid's own program: its connection, its devices, and the order of its objectives."""
