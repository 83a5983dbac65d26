"""The pages and downloads of settlements and their documents."""
