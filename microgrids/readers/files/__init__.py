"""From the bytes of a CSV, workbook, JSON or XML file to sheets of text."""
