import pytest
from django.urls import reverse

from community.accounts import invitations
from tests.building import PASSWORD, log_in, make_community, make_user
from tests.community.people import make_member

pytestmark = pytest.mark.django_db


def test_a_member_is_invited_and_joins_in_their_language(client, settings, mailoutbox):
    settings.EMAIL_IS_SET_UP = True
    community = make_community()
    member = make_member(community, "Farm", language="de")
    log_in(client, make_user("olga", community))
    page = client.post(reverse("invite_member", args=[community.pk, member.pk]), {"email": "hof@example.org"})
    assert mailoutbox[0].subject == "Ihre Einladung zu Elm Street"
    assert '<html lang="en-gb"' in page.text

    client.logout()
    link = next(line for line in mailoutbox[0].body.splitlines() if line.startswith("http"))
    refused = client.post(link, {"username": "hof", "password1": "kurz", "password2": "kurz"}).text
    assert "Konto anlegen" in refused
    assert "Dieses Passwort ist zu kurz" in refused
    joined = client.post(link, {"username": "hof", "password1": PASSWORD, "password2": PASSWORD}, follow=True)
    assert "Willkommen bei Elm Street." in joined.text


def test_a_visitor_gets_the_browsers_language_and_a_member_chooses_their_own(client):
    french = {"Accept-Language": "nl, fr-BE;q=0.8, en;q=0.5"}
    assert "Se connecter" in client.get(reverse("login"), headers=french).text
    member = make_member(make_community(), "Farm", "farmer")
    log_in(client, member.user)
    assert "Your language" in client.get(reverse("account"), headers=french).text
    assert "Su idioma" in client.post(reverse("choose_language"), {"language": "es"}, follow=True).text
    member.refresh_from_db()
    assert member.language == "es"


def test_a_viewer_who_accepts_a_treasurers_invitation_becomes_one_and_is_led_to_billing(client):
    community = make_community()
    viewer = make_user("vera", community, "viewer")
    invitation, _ = invitations.invite(community, "treasurer", by=make_user("olga", community))
    invitations.accept(invitation, viewer)
    page = log_in(client, viewer).get(reverse("start"), follow=True)
    assert page.request["PATH_INFO"] == reverse("home", args=[community.pk])
    assert reverse("settlements", args=[community.pk]) in page.text
    assert reverse("runs", args=[community.pk]) not in page.text
