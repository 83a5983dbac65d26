"""What a community does by itself each day."""
