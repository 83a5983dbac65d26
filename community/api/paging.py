"""Every list comes in pages of one shape."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Schema
from pydantic import BaseModel, Field

from community.api import limits

Item = TypeVar("Item")
Id = Annotated[int, Field(ge=1, le=2**62)]


class Page(BaseModel, Generic[Item]):
    count: int = Field(description="How many items all the pages hold.")
    next: str | None = Field(description="The address of the next page, if there is one.")
    items: list[Item]


class Paging(Schema):
    limit: int = Field(100, ge=1, le=limits.ITEMS_PER_PAGE)
    offset: int = Field(0, ge=0, le=10**9)

    def page(
        self, request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], item: Callable[[Any], Any]
    ) -> dict[str, Any]:
        """Only the rows on the page are fetched and turned into items, as a run's can be many."""
        count = rows.count() if isinstance(rows, QuerySet) else len(rows)
        end = self.offset + self.limit
        query = request.GET.copy()
        query["offset"] = str(end)
        following = request.build_absolute_uri(f"?{query.urlencode()}") if end < count else None
        return {"count": count, "next": following, "items": [item(row) for row in rows[self.offset : end]]}
