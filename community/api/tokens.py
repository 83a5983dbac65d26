"""Makes tokens, finds them by their secret, and counts their requests."""

from django.contrib.auth.models import User
from django.db import connection
from django.db.models import CharField, F, Q, QuerySet
from django.utils import timezone

from community.accounts.digests import digest_of, new_secret
from community.api import limits
from community.api.models import Token
from community.api.prepared import Argument, PreparedQuery
from microgrids.models import Member
from solver.errors import InputError
from solver.messages import Message

# Lets a scanner for leaked secrets, or a person, tell what the string is.
PREFIX = "cw_"
# In SQL, as building it anew would take a sixth of a poll.
_COUNT = """
    UPDATE api_token SET requests = CASE WHEN used_at = %s THEN requests + 1 ELSE 1 END, used_at = %s
    WHERE id = %s AND (used_at IS NULL OR used_at <> %s OR requests < %s)
"""


def create_token(user: User, name: str, member: Member | None = None, secret: str | None = None) -> str:
    """Make a token, and give the text to send with requests. Only its hash is stored."""
    if user.tokens.count() >= limits.TOKENS_PER_USER:
        raise InputError(
            Message(
                "token.too_many",
                "You have {limit} tokens, which is the limit. Revoke one first.",
                limit=limits.TOKENS_PER_USER,
            )
        )
    secret = PREFIX + (secret or new_secret())
    Token.objects.create(user=user, member=member, name=name, digest=digest_of(secret))
    return secret


@PreparedQuery
def _usable_tokens() -> QuerySet[Token]:
    usable = Token.objects.filter(Q(member=None) | Q(member__user=F("user")), user__is_active=True)
    return usable.select_related("user", "member__microgrid__community").filter(
        digest=Argument("digest", CharField())
    )


def token_with(secret: str) -> Token | None:
    return next(iter(_usable_tokens(digest=digest_of(secret))), None)


def count_request(token: Token) -> bool:
    """Count a request, unless the minute's are used up. One conditional update, so processes can't race."""
    minute = connection.ops.adapt_datetimefield_value(timezone.now().replace(second=0, microsecond=0))
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, [minute, minute, token.pk, minute, limits.REQUESTS_PER_MINUTE])
        return bool(cursor.rowcount)
