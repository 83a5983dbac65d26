import datetime as dt
import re
import socket

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from community.accounts.models import ResetLink
from microgrids.models import Role
from tests.building import PASSWORD, log_in, make_community
from tests.community.people import DAY, Api, make_member

NEW = "another long phrase"
NEW_PASSWORD = {"new_password1": NEW, "new_password2": NEW}


def try_login(password, name="farm", **environ):
    return Client().post("/login/", {"username": name, "password": password}, **environ).status_code


def use_up_attempts(name="farm", **environ):
    return [try_login("wrong", name, **environ) for _ in range(10)]


@pytest.fixture
def user(community):
    user = make_member(community, "Farm", "farm").user
    user.email = "farm@example.org"
    user.save()
    return user


def link_for(operator, community, user):
    response = operator.post(reverse("people_password_link", args=[community.pk, user.pk]))
    return response.context["link"] if response.status_code == 200 else None


def test_ten_wrong_passwords_pause_that_name_at_that_address_for_a_while(user, operator, clock):
    assert use_up_attempts() == [200] * 9 + [429]
    assert try_login(PASSWORD) == try_login(PASSWORD, " farm ") == 429
    assert try_login(PASSWORD, "operator") == try_login(PASSWORD, REMOTE_ADDR="192.0.2.7") == 302
    clock.shift(dt.timedelta(minutes=16))
    assert try_login(PASSWORD) == 302


def test_spelling_the_name_with_spaces_gives_no_more_attempts(user):
    assert [try_login("wrong", "farm" + " " * spaces) for spaces in range(10)][-1] == 429
    assert try_login(PASSWORD, "farm" + " " * 20) == 429


def test_neither_a_made_up_header_nor_a_neighbouring_ipv6_address_lifts_the_pause(user):
    use_up_attempts(REMOTE_ADDR="2001:db8::1")
    assert try_login(PASSWORD, REMOTE_ADDR="2001:db8::2", HTTP_X_FORWARDED_FOR="192.0.2.7") == 429
    assert try_login(PASSWORD, REMOTE_ADDR="2001:db8:0:1::1") == 302


def test_the_admin_has_no_login_of_its_own(client, db):
    User.objects.create_superuser("admin", password=PASSWORD)
    response = client.post("/admin/login/", {"username": "admin", "password": PASSWORD})
    assert response.url.startswith("/login/")
    assert "_auth_user_id" not in client.session


def test_a_mailed_link_sets_the_password_once_and_ends_sessions_and_the_pause(
    client, mail_is_set_up, user, mailoutbox
):
    elsewhere = log_in(Client(), user)
    use_up_attempts()
    client.post("/password/forgotten/", {"email": "Farm@example.org"})
    link = re.search(r"https://energy.example/reset/\S+", mailoutbox[0].body)[0]
    assert link.split("/")[-2] not in str(list(ResetLink.objects.values()))
    assert client.post(link, NEW_PASSWORD).url == "/login/"
    assert (try_login(PASSWORD), try_login(NEW)) == (200, 302)
    assert client.get(link).status_code == 404
    assert elsewhere.get("/my/").url.startswith("/login/")


def test_the_form_neither_tells_who_has_an_account_nor_floods_an_inbox(
    client, mail_is_set_up, user, mailoutbox
):
    addresses = ("nobody@example.org", user.email, user.email)
    pages = {client.post("/password/forgotten/", {"email": email}).text for email in addresses}
    assert (len(pages), len(mailoutbox)) == (1, 1)


def test_with_no_mail_the_form_says_whom_to_ask(client, user):
    assert "operator for a password link" in client.post("/password/forgotten/", {"email": user.email}).text
    assert not ResetLink.objects.exists()


def test_an_operators_link_works_for_a_day(client, operator, community, user, clock):
    link = link_for(operator, community, user)
    clock.shift(DAY)
    assert client.get(link).status_code == 404
    client.post(link_for(operator, community, user), NEW_PASSWORD)
    assert try_login(NEW) == 302


def reach_beyond(user, how):
    if how == "superuser":
        return User.objects.filter(pk=user.pk).update(is_superuser=True)
    other = make_community(name="Oak Lane")
    # Seeing the other community isn't enough to vouch for its people.
    Role.objects.create(community=other, user=User.objects.get(username="operator"), kind=Role.VIEWER)
    if how == "former member":
        member = make_member(other, "Baker", last_day=dt.date(2020, 1, 1))
        return user.memberships.add(member)
    return Role.objects.create(community=other, user=user, kind=how)


@pytest.mark.parametrize("how", ["superuser", "operator", "viewer", "former member"])
def test_no_operator_takes_over_an_account_that_reaches_further(client, operator, community, user, how):
    earlier = link_for(operator, community, user)
    reach_beyond(user, how)
    assert link_for(operator, community, user) is None
    assert client.post(earlier, NEW_PASSWORD).status_code == 404


def test_a_reset_revokes_tokens_with_roles_but_keeps_the_home_running(client, operator, community, user):
    Role.objects.create(community=community, user=user, kind=Role.VIEWER)
    wide, home = Api(user), Api(user.memberships.get())
    client.post(link_for(operator, community, user), NEW_PASSWORD)
    wide.get("microgrids", 401)
    home.get("microgrids")


def test_changing_the_password_kills_open_links(client, operator, community, user):
    link = link_for(operator, community, user)
    log_in(client, user).post("/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    assert (try_login(NEW), client.get(link).status_code) == (302, 404)


def test_changing_the_email_address_takes_the_password(client, user):
    log_in(client, user)
    for password, expected in (("wrong", "farm@example.org"), (PASSWORD, "new@example.org")):
        client.post("/account/", {"email": "new@example.org", "password": password})
        assert User.objects.get(pk=user.pk).email == expected


@pytest.fixture
def superuser(db):
    return log_in(Client(), User.objects.create_superuser("admin"))


def test_a_superuser_creates_a_user_who_sets_their_own_password(client, superuser, community):
    link = superuser.post("/users/new/", {"username": "treasurer"}).context["link"]
    user = User.objects.get(username="treasurer")
    superuser.post(f"/users/{user.pk}/role/", {"community": community.pk, "kind": "viewer"})
    client.post(link, NEW_PASSWORD)
    assert (try_login(NEW, "treasurer"), user.roles.get().kind, user.is_superuser) == (302, "viewer", False)
    assert superuser.post("/users/new/", {"username": "Treasurer"}).context["form"].errors


def test_a_superuser_turns_off_and_deletes_others_but_not_themselves(superuser, user):
    member, admin = user.memberships.get(), User.objects.get(username="admin")
    for one in (user, admin):
        superuser.post(f"/users/{one.pk}/", {"username": one.username})
    assert try_login(PASSWORD) == 200
    for one in (user, admin):
        superuser.post(f"/users/{one.pk}/delete/")
    member.refresh_from_db()
    assert (list(User.objects.filter(is_active=True, is_superuser=True)), member.user) == ([admin], None)


def test_an_account_that_is_turned_off_shows_so_and_nothing_of_it_revives(
    superuser, operator, community, user
):
    session, api, link = (
        log_in(Client(), user),
        Api(user.memberships.get()),
        link_for(operator, community, user),
    )
    superuser.post(f"/users/{user.pk}/", {"username": "farm"})
    assert "Login turned off" in operator.get(reverse("people", args=[community.pk])).text
    superuser.post(f"/users/{user.pk}/", {"username": "farm", "is_active": "on"})
    assert session.get("/my/").url.startswith("/login/")
    api.get("microgrids", 401)
    assert (Client().get(link).status_code, try_login(PASSWORD)) == (404, 302)


def test_an_old_page_does_not_turn_an_account_on_again(superuser, user):
    page = superuser.get(f"/users/{user.pk}/").context["form"].initial
    superuser.post(f"/users/{user.pk}/", {"username": "farm"})
    assert "Somebody changed this" in superuser.post(f"/users/{user.pk}/", page).text
    assert try_login(PASSWORD) == 200


def test_a_mail_that_fails_blocks_no_retry_and_spares_the_earlier_link(
    client, mail_is_set_up, settings, user, mailoutbox, clock
):
    client.post("/password/forgotten/", {"email": user.email})
    earlier, working = re.search(r"https://\S+", mailoutbox[0].body)[0], settings.EMAIL_BACKEND
    clock.shift(dt.timedelta(minutes=6))
    with socket.socket() as never_listening:
        never_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = never_listening.getsockname()
        client.post("/password/forgotten/", {"email": user.email})
    assert client.get(earlier).status_code == 200
    settings.EMAIL_BACKEND = working
    client.post("/password/forgotten/", {"email": user.email})
    assert (len(mailoutbox), client.get(earlier).status_code) == (2, 404)
