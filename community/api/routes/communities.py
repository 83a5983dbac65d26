"""What a token reaches, with the ids and names that the other routes take."""

from functools import partial
from typing import Any

from ninja import Query, Router
from pydantic import BaseModel, ConfigDict

from community.api.callers import Request
from community.api.devices import Kind
from community.api.paging import Id, Page, Paging
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.models import Member, Microgrid

router = Router(tags=["Look up"])


class Row(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class CommunityFacts(Row):
    id: int
    name: str
    time_zone: str
    currency: str
    step_minutes: int


class DeviceFacts(Row):
    name: str
    kind: Kind


class MicrogridFacts(BaseModel):
    id: int
    name: str
    community: int
    devices: list[DeviceFacts]


class CommunityFilter(Paging):
    community: Id | None = None


@router.get("/communities", response=Page[CommunityFacts])
def list_communities(request: Request, paging: Query[Paging]) -> Any:
    """The communities in which the token is an operator's or a viewer's."""
    return paging.page(request, request.auth.viewable, CommunityFacts.model_validate)


@router.get("/microgrids", response=Page[MicrogridFacts])
def list_microgrids(request: Request, query: Query[CommunityFilter]) -> Any:
    """The microgrids that the token reaches. For a member, that is their own."""
    rows = request.auth.microgrids().prefetch_related(*DEVICE_KEYS).order_by("pk")
    return query.page(
        request,
        rows.filter(community=query.community) if query.community else rows,
        partial(_facts, request.auth.member),
    )


def _facts(member: Member | None, microgrid: Microgrid) -> MicrogridFacts:
    devices = [
        DeviceFacts.model_validate(one) for row in (member or microgrid).devices() for one in row.units()
    ]
    return MicrogridFacts(
        id=microgrid.pk, name=microgrid.name, community=microgrid.community_id, devices=devices
    )
