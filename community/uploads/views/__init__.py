"""The pages that bring data in and show what is there."""
