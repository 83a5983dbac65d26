"""What billing tells and asks the packages above it."""

from django.dispatch import Signal

# Sent with `settlement`, inside the transaction that issues its documents.
documents_issued = Signal()
# Sent with `community`. A receiver answers with each member's mandate reference, by the member's id.
mandates_wanted = Signal()
