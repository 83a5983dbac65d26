"""The yearly report for the members' meeting."""
