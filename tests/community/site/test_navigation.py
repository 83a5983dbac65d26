import re

import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from microgrids.models import Role
from tests.building import log_in, make_community, make_user

pytestmark = pytest.mark.django_db
EVERYTHING = ["Home", "Plans", "Measured", "Data", "Members", "Billing", "Payments", "Studies", "Settings"]


def links(html, opening):
    """The titles and addresses in the entries or the tabs, and the title of the open one."""
    part = re.search(f"{opening}(.*?)</(ul|nav)>", html, re.S)
    link = r'href="(.*?)"( aria-current="page")?>(?:<span.*?</span>)?(.*?)</a>'
    found = re.findall(link, part[1] if part else "")
    return {title: url for url, _, title in found}, next(
        (title for _, is_open, title in found if is_open), None
    )


@pytest.mark.parametrize(
    ("role", "titles"),
    [
        (Role.OPERATOR, EVERYTHING),
        (Role.VIEWER, ["Home", "Plans", "Measured", "Data", "Billing", "Studies"]),
        (Role.TREASURER, ["Home", "Billing", "Payments"]),
    ],
)
def test_each_role_can_open_every_entry_and_tab_that_it_is_shown(client, role, titles):
    community = make_community()
    log_in(client, make_user("someone", community, role))
    entries, _ = links(client.get("/", follow=True).text, 'class="entries"')
    assert list(entries) == titles
    for entry, url in entries.items():
        tabs, _ = links(client.get(url, follow=True).text, 'aria-label="Pages of')
        for tab, address in tabs.items():
            response = client.get(address, follow=True)
            assert response.status_code == 200
            assert links(response.text, 'class="entries"')[1] == entry
            assert links(response.text, 'aria-label="Pages of') == (tabs, tab)


def test_a_superuser_with_no_community_finds_the_sites_own_pages(client):
    log_in(client, User.objects.create_superuser("admin"))
    html = client.get(reverse("users")).text
    assert list(links(html, 'class="entries"')[0]) == ["Settings"]
    assert list(links(html, 'aria-label="Pages of')[0]) == ["Users", "Status"]


def test_the_site_opens_on_the_oldest_community_whatever_its_name(client):
    oldest, _ = make_community(name="Zinc Works"), make_community(name="A copy")
    log_in(client, User.objects.create_superuser("admin"))
    assert client.get("/").url == reverse("home", args=[oldest.pk])
