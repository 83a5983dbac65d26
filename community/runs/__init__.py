"""A day planned on the workers: its frozen inputs, its steps, its stored result and its files."""
