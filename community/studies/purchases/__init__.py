"""Is it worth buying? Plays past days with several sizes of a battery or a roof, and prices the gain."""
