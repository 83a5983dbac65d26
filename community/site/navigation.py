"""The one navigation: an entry for each part of an operator's work, with its pages as tabs."""

from dataclasses import dataclass
from typing import Literal

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_noop

from community.site.guards import may_bill, may_edit, may_view
from microgrids.access import memberships_of
from microgrids.models import Community

# `books` is every role, and `treasurer` is all who may bill.
Audience = Literal["viewer", "operator", "books", "treasurer", "member", "superuser"]


@dataclass(frozen=True)
class Page:
    """A tab. It also counts as open on any address that begins with its own, or with one of `under`.

    A page for a role is about the current community. Its route takes that community's id,
    or if it is a list of the admin, gets it as the filter `community`.
    """

    title: str
    route: str
    audience: Audience = "viewer"
    under: tuple[str, ...] = ()

    def url(self, community: Community | None) -> str:
        if community is None or self.audience in ("member", "superuser"):
            return reverse(self.route)
        if self.route.endswith("_changelist"):
            return reverse(self.route, query={"community": community.pk})
        return reverse(self.route, args=[community.pk])


@dataclass(frozen=True)
class Entry:
    """Leads to the first of its pages that the user may see. `icon` is a Material Symbols name."""

    title: str
    icon: str
    pages: tuple[Page, ...]


def _admin_list(title: str, model: str, audience: Audience = "operator") -> Page:
    return Page(title, f"admin:microgrids_{model}_changelist", audience)


ENTRIES = (
    Entry(gettext_noop("My energy"), "person", (Page("My energy", "member_home", "member"),)),
    Entry("Home", "home", (Page("Home", "home", "books"),)),
    Entry(
        "Plans",
        "event_note",
        (
            Page("Plans", "runs", under=("/runs/",)),
            Page("Forecasts", "forecasts"),
            Page("Automation", "automation", "operator", under=("/feeds/",)),
            _admin_list("Device reports", "chargereport"),
        ),
    ),
    Entry(
        "Measured", "electric_meter", (Page("Measured", "measured"), Page("Yearly report", "yearly_report"))
    ),
    Entry(
        "Data",
        "upload_file",
        (
            Page("Upload", "new_upload", "operator", under=("/uploads/",)),
            Page("Coverage", "coverage", under=("/series/", "/fillings/")),
            Page("Held back", "held_values"),
            Page("Imports", "imports", under=("/imports/",)),
            _admin_list("Series", "series"),
        ),
    ),
    Entry(
        "Members",
        "group",
        (
            Page("Members", "people", "operator", under=("/admin/microgrids/member/",)),
            _admin_list("Microgrids", "microgrid"),
            Page("Add from a spreadsheet", "add_members", "operator"),
            Page("Colleagues", "colleagues", "operator"),
        ),
    ),
    Entry(
        "Billing",
        "receipt_long",
        (
            Page("Settlements", "settlements", "books", under=("/settlements/",)),
            Page("Community account", "community_account", "books"),
            _admin_list("Billing terms", "billingterms", "treasurer"),
            Page("Invoice details", "issuer", "treasurer"),
        ),
    ),
    Entry(
        "Payments",
        "payments",
        (
            Page("Open items", "open_items", "treasurer", under=("/payments/",)),
            Page("Sending", "letters", "treasurer"),
            Page("SEPA files", "sepa_files", "treasurer"),
            Page("Bank statements", "bank_statements", "treasurer"),
            Page("Bank details", "bank_details", "treasurer"),
            Page("Journal", "journal", "treasurer"),
        ),
    ),
    Entry(
        "Studies",
        "science",
        (
            Page("What if", "what_ifs", under=("/what-ifs/",)),
            Page("Worth buying?", "purchases", under=("/purchases/",)),
            Page("Methods", "method_studies", under=("/method-studies/",)),
            Page("Backtests", "backtests", under=("/backtests/",)),
        ),
    ),
    Entry(
        "Settings",
        "tune",
        (
            Page("Community", "admin:microgrids_community_change", "operator"),
            _admin_list("Tariffs", "tariff"),
            _admin_list("Links", "link"),
            Page("Users", "users", "superuser"),
            Page("Status", "status", "superuser"),
        ),
    ),
)


@dataclass(frozen=True)
class Menu:
    """The entries that one user may see, each with the addresses of its pages, and what is open."""

    entries: dict[Entry, dict[Page, str]]
    open_entry: Entry | None
    open_page: Page | None


def menu_for(request: HttpRequest, community: Community | None) -> Menu:
    allowed = {
        "books": community is not None,
        "treasurer": community is not None and may_bill(request, community),
        "viewer": community is not None and may_view(request, community),
        "operator": community is not None and may_edit(request, community),
        "member": memberships_of(request.user).exists(),
        "superuser": request.user.is_superuser,
    }
    entries = {
        entry: urls
        for entry in ENTRIES
        if (urls := {page: page.url(community) for page in entry.pages if allowed[page.audience]})
    }
    matches = [
        (len(start), entry, page)
        for entry, urls in entries.items()
        for page, url in urls.items()
        for start in (url.partition("?")[0], *page.under)
        if request.path.startswith(start)
    ]
    _, open_entry, open_page = max(matches, key=lambda match: match[0], default=(0, None, None))
    return Menu(entries, open_entry, open_page)
