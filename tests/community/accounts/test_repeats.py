"""A reload or a second tap sends a form again, and must do no harm."""

import re
import uuid

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from community.accounts.models import Invitation, ResetLink
from community.api.models import Token
from microgrids.models import Member
from tests.building import PASSWORD, log_in, make_community, make_user
from tests.community.accounts.test_invitations import ACCOUNT, links_from
from tests.community.accounts.test_passwords import NEW_PASSWORD, link_for
from tests.community.people import make_member

SECRET = re.compile(r'readonly value="([^"]+)"')


def secret_forms(community):
    farm, school = make_member(community, "Farm"), make_member(community, "School", "school")
    return {
        "invite_staff": ([community.pk], {"kind": "viewer"}),
        "invite_member": ([community.pk, farm.pk], {}),
        "invite_holder": ([community.pk, community.microgrids.get(name="Baker").pk], {}),
        "invite_all": ([community.pk], {}),
        "people_password_link": ([community.pk, school.user_id], {}),
        "user_password_link": ([school.user_id], {}),
        "new_user": ([], {"username": "treasurer"}),
        "tokens": ([], {"name": "script", "reach": "roles"}),
    }


def stored_digests():
    return [
        digest for model in (Invitation, ResetLink, Token) for digest in model.objects.values_list("digest")
    ]


@pytest.mark.parametrize(
    "route",
    [
        "invite_staff",
        "invite_member",
        "invite_holder",
        "invite_all",
        "people_password_link",
        "user_password_link",
        "new_user",
        "tokens",
    ],
)
def test_a_reload_shows_the_same_secret_and_never_revives_it(client, community, route):
    arguments, data = secret_forms(community)[route]
    log_in(client, User.objects.create_superuser("admin"))
    address, data = reverse(route, args=arguments), data | {"once": uuid.uuid4()}
    first, digests = SECRET.findall(client.post(address, data).text), stored_digests()
    assert first
    assert (SECRET.findall(client.post(address, data).text), stored_digests()) == (first, digests)
    for model in (Invitation, ResetLink, Token):
        model.objects.all().delete()
    assert (client.post(address, data).status_code, stored_digests()) == (302, [])


def test_a_reload_mails_an_invitation_once(mail_is_set_up, operator, community, mailoutbox):
    data = {"kind": "viewer", "email": "books@example.org", "once": uuid.uuid4()}
    pages = [operator.post(reverse("invite_staff", args=[community.pk]), data).text for _ in range(2)]
    assert (len(mailoutbox), ["Emailed" in page for page in pages]) == (1, [True, True])


def test_a_second_tap_on_joining_gets_in_with_or_without_the_first_answers_cookies(operator, community):
    [link] = links_from(operator, "invite_member", community.pk, make_member(community, "Farm").pk)
    browser = Client(enforce_csrf_checks=True)
    form = ACCOUNT | {"csrfmiddlewaretoken": browser.get(link).cookies["csrftoken"].value}
    assert Client(enforce_csrf_checks=True).post(link, ACCOUNT).status_code == 403
    for client in (browser, browser, Client()):
        assert client.post(link, form, follow=True).context["member"] == Member.objects.get()
    assert Client().post(link, ACCOUNT | {"password1": "a guess"}).status_code == 404


def test_a_second_tap_on_setting_a_password_says_that_it_is_set(client, operator, community):
    link = link_for(operator, community, make_member(community, "Farm", "farm").user)
    assert [client.post(link, NEW_PASSWORD).url for _ in range(2)] == ["/login/"] * 2
    assert client.post(link, {"new_password1": PASSWORD, "new_password2": PASSWORD}).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_in_a_browser_a_reloaded_link_still_works_for_a_double_tap(visit, live_server):
    community = make_community()
    page = visit(reverse("people", args=[community.pk]), make_user("operator", community))
    page.get_by_role("button", name="Invite 3 members").click()
    link = page.get_by_label("Invitation link").first.input_value()
    page.reload()
    assert page.get_by_label("Invitation link").first.input_value() == link
    page.context.clear_cookies()
    visit(link.removeprefix(live_server.url))
    for name, text in ACCOUNT.items():
        page.fill(f"[name={name}]", text)
    page.get_by_role("button", name="Create my account").evaluate(
        "button => { button.click(); setTimeout(() => button.click(), 20) }"
    )
    page.get_by_text("Welcome to Elm Street").wait_for()
    assert Member.objects.get(user__username="newcomer").name == "Baker"
