"""The page that an operator starts each day on."""
