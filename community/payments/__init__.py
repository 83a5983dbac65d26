"""From an issued document to money in the bank: sending, SEPA files, bank statements and the books."""
