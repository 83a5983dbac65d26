"""The one navigation. An app adds its pages by listing them as `pages` on its `AppConfig`."""

from dataclasses import dataclass
from typing import Literal

Section = Literal["", "Billing", "Data", "Studies", "Set-up", "Site"]
SECTIONS: tuple[Section, ...] = ("", "Billing", "Data", "Studies", "Set-up", "Site")


@dataclass(frozen=True)
class Page:
    """`icon` is a Material Symbols name.

    The audience `books` is every role, and `treasurer` is all who may bill.

    A page for a role is about the current community. Its route takes that community's id,
    or if it is in the admin, gets it as the filter `community`. The page also counts as open on any address
    that begins with one of `under`.
    """

    title: str
    icon: str
    route: str
    section: Section = ""
    audience: Literal["viewer", "operator", "books", "treasurer", "member", "superuser"] = "viewer"
    order: int = 50
    under: tuple[str, ...] = ()
