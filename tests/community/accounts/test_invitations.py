import socket

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from community.accounts import invitations
from community.accounts.models import Invitation
from microgrids.models import Member, Role
from solver.errors import InputError
from tests.building import DATE, PASSWORD, log_in, make_user
from tests.community.people import DAY, Api, make_member

ACCOUNT = {"username": "newcomer", "password1": PASSWORD, "password2": PASSWORD}


def links_from(client, route, *arguments, **data):
    return list(client.post(reverse(route, args=arguments), data).context["links"].values())


@pytest.fixture
def member(community):
    return make_member(community, "Farm", email="farm@example.org")


@pytest.fixture
def link(operator, community, member):
    return links_from(operator, "invite_member", community.pk, member.pk)[0]


def test_a_link_makes_an_account_and_works_once(client, link, member):
    assert "The farm" in client.get(link).text
    page = client.post(link, ACCOUNT, follow=True)
    assert page.context["member"] == member
    assert Member.objects.get().user.username == "newcomer"
    assert Client().post(link, ACCOUNT | {"username": "second"}).status_code == 404
    assert not User.objects.filter(username="second").exists()


def test_of_two_who_opened_a_link_at_once_only_one_gets_in(link):
    first, second = (Invitation.objects.get() for _ in range(2))
    invitations.accept(first, User(username="first"))
    with pytest.raises(InputError, match="just been used"):
        invitations.accept(second, User(username="second"))
    assert Member.objects.get().user.username == "first"
    assert not User.objects.filter(username="second").exists()


def test_the_secret_is_neither_stored_nor_shown_again(operator, community, link):
    page = operator.get(reverse("people", args=[community.pk]))
    assert link.split("/")[-2] not in str(list(Invitation.objects.values())) + page.text


def test_a_link_expires_after_a_week(client, link, clock):
    clock.shift(6.9 * DAY)
    assert client.get(link).status_code == 200
    clock.shift(0.1 * DAY)
    assert client.post(link, ACCOUNT).status_code == 404


@pytest.mark.parametrize("bad", [{"username": "OPERATOR"}, {"password1": "1234", "password2": "1234"}])
def test_a_refused_form_does_not_use_the_link_up(client, link, bad):
    assert client.post(link, ACCOUNT | bad).context["form"].errors
    assert client.post(link, ACCOUNT).status_code == 302


def test_a_link_dies_when_replaced_or_withdrawn(client, operator, community, member, link):
    [newer] = links_from(operator, "invite_member", community.pk, member.pk)
    assert (client.get(link).status_code, client.get(newer).status_code) == (404, 200)
    operator.post(reverse("withdraw_invitation", args=[community.pk, Invitation.objects.get().pk]))
    assert client.get(newer).status_code == 404


def test_a_dismissed_operator_cannot_let_themselves_back_in(operator, community):
    [link] = links_from(operator, "invite_staff", community.pk, kind="operator")
    Role.objects.all().delete()
    assert (operator.post(link).status_code, Role.objects.count()) == (404, 0)


@pytest.mark.parametrize(
    ("had", "offered", "has"),
    [(None, "viewer", "viewer"), ("viewer", "operator", "operator"), ("operator", "viewer", "operator")],
)
def test_an_existing_account_accepts_and_never_loses_by_it(client, operator, community, had, offered, has):
    user = make_user("known", had and community, had)
    [link] = links_from(operator, "invite_staff", community.pk, kind=offered)
    log_in(client, user).get(link)
    assert Invitation.objects.exists()
    client.post(link)
    assert [role.kind for role in user.roles.all()] == [has]


def test_with_mail_the_link_is_sent_under_the_public_address(mail_is_set_up, operator, community, mailoutbox):
    community.name = "Elm & Oak"
    community.save()
    [link] = links_from(operator, "invite_staff", community.pk, kind="viewer", email="books@example.org")
    [mail] = mailoutbox
    assert (mail.to, mail.subject) == (["books@example.org"], "Your invitation to Elm & Oak")
    assert link.startswith("https://energy.example/invitations/")
    assert link in mail.body


def test_with_the_mail_server_away_the_link_is_still_shown(mail_is_set_up, settings, operator, community):
    with socket.socket() as never_listening:
        never_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = never_listening.getsockname()
        data = {"kind": "viewer", "email": "books@example.org"}
        page = operator.post(reverse("invite_staff", args=[community.pk]), data)
    assert "The email failed" in page.text
    assert "/invitations/" in page.text


def test_inviting_all_covers_unlisted_holders_but_not_those_who_left(
    mail_is_set_up, operator, community, mailoutbox
):
    make_member(community, "Farm", name="Left", last_day=DATE - DAY, email="left@example.org")
    make_member(community, "Farm", name="Came", first_day=DATE, email="came@example.org")
    make_member(community, "School", "school")
    assert len(links_from(operator, "invite_all", community.pk)) == 2
    assert sorted(one.member.name for one in Invitation.objects.all()) == ["Baker", "Came"]
    assert [mail.to for mail in mailoutbox] == [["came@example.org"]]
    assert operator.post(reverse("invite_all", args=[community.pk])).status_code == 302


def test_inviting_an_unlisted_holder_twice_at_once_lists_them_once(operator, community):
    baker, by = community.microgrids.get(name="Baker"), User.objects.get()
    for _ in range(2):
        invitations.invite_member(Member(microgrid=baker, name="Baker"), by=by, email="baker@example.org")
    assert Invitation.objects.get().member == Member.objects.get(email="baker@example.org")


def test_the_only_operator_cannot_step_down_until_there_is_another(operator, community):
    own = reverse("change_role", args=[community.pk, Role.objects.get().pk])
    assert "is the only operator" in operator.post(own, {"kind": ""}, follow=True).text
    viewer = make_user("viewer", community, Role.VIEWER).roles.get()
    operator.post(reverse("change_role", args=[community.pk, viewer.pk]), {"kind": "operator"})
    assert operator.post(own, {"kind": ""}, follow=True).status_code == 200
    assert list(Role.objects.values_list("user__username", "kind")) == [("viewer", "operator")]


def test_unlinking_a_member_closes_their_page_and_their_token(client, operator, community):
    member = make_member(community, "Farm", "farm")
    api = Api(member)
    operator.post(reverse("unlink_member", args=[community.pk, member.pk]))
    assert log_in(client, member.user).get(reverse("member_page", args=[member.pk])).status_code == 404
    api.get("microgrids", 401)
