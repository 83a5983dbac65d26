"""The kinds of device: the data, constraints and read-back of each stand in one file."""
