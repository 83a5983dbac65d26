"""From a scenario and its series to settled days, for the command and the workers alike. No Django here."""
