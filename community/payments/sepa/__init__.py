"""Files of direct debits and transfers, for the treasurer to hand to the bank."""
