"""Makes tokens, finds them by their secret, and counts their requests."""

from django.contrib.auth.models import User
from django.db.models import Case, F, Q, When
from django.utils import timezone

from community.accounts.digests import digest_of, new_secret
from community.api import limits
from community.api.models import Token
from microgrids.models import Member
from solver.errors import InputError
from solver.messages import Message

# Lets a scanner for leaked secrets, or a person, tell what the string is.
PREFIX = "cw_"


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


def token_with(secret: str) -> Token | None:
    usable = Token.objects.filter(Q(member=None) | Q(member__user=F("user")), user__is_active=True)
    return (
        usable.select_related("user", "member__microgrid__community").filter(digest=digest_of(secret)).first()
    )


def count_request(token: Token) -> bool:
    """Count a request, unless the minute's are used up. One conditional update, so processes can't race."""
    minute = timezone.now().replace(second=0, microsecond=0)
    spent = Q(used_at=minute, requests__gte=limits.REQUESTS_PER_MINUTE)
    requests = Case(When(used_at=minute, then=F("requests") + 1), default=1)
    return bool(Token.objects.filter(~spent, pk=token.pk).update(used_at=minute, requests=requests))
