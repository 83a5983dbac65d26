"""The benchmark: one program that knows every device of every member."""
