"""What one caller may ask for. docs/reference/api.md lists these."""

from django.conf import settings

REQUEST_BYTES = settings.MAX_API_REQUEST_BYTES
WRONG_TOKENS_PER_MINUTE = 60
REQUESTS_PER_MINUTE = 600
VALUES_PER_CURVE = 110_000
SERIES_PER_REQUEST = 1_000
ITEMS_PER_PAGE = 1_000
TOKENS_PER_USER = 50
# How far back a push may reach.
MEMBER_YEARS_BACK, OPERATOR_YEARS_BACK = 3, 30
# What a member may push in a day, in values. A request and a reported state each count as several, since each
# is a row in the database. A home that resends its last 24 hours every five minutes uses a fifth of it.
MEMBER_VALUES_PER_DAY = 1_000_000
VALUES_PER_ROW = 25
