"""What a member sees and sets of their own microgrid."""
