"""The one writer of each output file, for the commands and the site alike. Nothing here needs Django."""
