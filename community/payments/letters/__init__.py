"""Documents and reminders on their way to members, by email or on paper."""
