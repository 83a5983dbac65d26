"""Members and their equipment, added in bulk from a spreadsheet."""
