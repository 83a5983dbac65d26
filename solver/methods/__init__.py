"""The ways to plan a community's day. The command line and the workers call the same functions."""
