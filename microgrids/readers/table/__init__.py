"""The one table reader: finds the header, the times and the series among rows of text."""
