"""What one caller may ask for. docs/api.md lists these."""

from django.conf import settings

REQUEST_BYTES = settings.MAX_API_REQUEST_BYTES
WRONG_TOKENS_PER_MINUTE = 60
REQUESTS_PER_MINUTE = 600
VALUES_PER_CURVE = 110_000
SERIES_PER_REQUEST = 1_000
ITEMS_PER_PAGE = 1_000
TOKENS_PER_USER = 50
