"""From meter readings to amounts of money. Everything is a float until `figures` rounds it, once."""
