"""Who calls, and what their token reaches. What it doesn't reach doesn't exist for it."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja.errors import AuthorizationError
from ninja.security import HttpBearer
from ninja.throttling import BaseThrottle

from community.accounts.addresses import client_address
from community.api import limits, wrong_tokens
from community.api.errors import RefusalError
from community.api.models import Token
from community.api.tokens import count_request, token_with
from community.runs.models import Run
from microgrids.access import holds_now, holds_on, operated_by, viewable_by
from microgrids.models import Community, Member, Microgrid
from solver.messages import Message

_TOO_MANY_WRONG = Message(
    "api.too_many_wrong_tokens",
    "This address has sent {limit} wrong tokens in this minute. Correct the token, and wait for the next.",
    limit=limits.WRONG_TOKENS_PER_MINUTE,
)


@dataclass(frozen=True)
class Caller:
    token: Token

    @property
    def user(self) -> User:
        return self.token.user

    @property
    def member(self) -> Member | None:
        return self.token.member

    @cached_property
    def viewable(self) -> QuerySet[Community]:
        return Community.objects.none() if self.member else viewable_by(self.user)

    def microgrids(self) -> QuerySet[Microgrid]:
        held = self.member and holds_now(self.member)
        reach = Q(pk=self.member.microgrid_id) if self.member and held else Q(community__in=self.viewable)
        return Microgrid.objects.filter(reach).select_related("community")

    def may_see_day(self, date: dt.date) -> bool:
        return self.member is None or holds_on(self.member, date)

    def community(self, pk: int, *, edit: bool = False) -> Community:
        community = get_object_or_404(self.viewable, pk=pk)
        if edit:
            self._require_operator(community)
        return community

    def microgrid(self, pk: int, *, edit: bool = False) -> Microgrid:
        if self.member and self.member.microgrid_id == pk and holds_now(self.member):
            # It came with the token.
            return self.member.microgrid
        microgrid = get_object_or_404(self.microgrids(), pk=pk)
        if edit and not self.member:
            self._require_operator(microgrid.community)
        return microgrid

    def run(self, pk: int, *, edit: bool = False) -> Run:
        runs = Run.objects.filter(community__in=self.viewable).select_related("job", "community")
        run = get_object_or_404(runs, pk=pk)
        if edit:
            self._require_operator(run.community)
        return run

    def _require_operator(self, community: Community) -> None:
        if not operated_by(self.user).filter(pk=community.pk).exists():
            raise AuthorizationError


class Request(HttpRequest):
    """For annotations: a request whose token has been accepted."""

    auth: Caller


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Caller | None:
        address, secret = client_address(request), token.strip()
        if not wrong_tokens.limit.allows(address, secret):
            raise RefusalError(429, _TOO_MANY_WRONG)
        found = token_with(secret)
        wrong_tokens.limit.record(address, secret, accepted=found is not None)
        if found is None:
            return None
        # The history of changes takes its author from here.
        request.user = found.user
        return Caller(found)


class RateLimit(BaseThrottle):
    """Counts a token's requests in the database. Ninja's own throttles would count in each process apart."""

    def allow_request(self, request: Request) -> bool:  # type: ignore[override]
        return count_request(request.auth.token)
