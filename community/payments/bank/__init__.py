"""Bank statements: reading them, and booking their lines on the members' accounts."""
