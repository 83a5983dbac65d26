"""From the files of an upload to what importing them would do."""
