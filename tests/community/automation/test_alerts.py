import datetime as dt
import smtplib
import socket

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.contrib.auth.models import User
from django.template import RequestContext, Template
from django.urls import reverse
from django.utils import timezone

from community.automation import emails
from community.automation.alerts import close_alerts, open_alerts, raise_alert
from community.automation.models import Alert, Routine
from microgrids.models import Battery, Role
from solver.messages import verbatim
from tests.building import log_in, make_community, make_user


@pytest.fixture
def operator(community):
    user = make_user("operator", community)
    make_user("viewer", community, Role.VIEWER)
    make_user("stranger", make_community(name="Oak Lane"))
    for one in User.objects.all():
        User.objects.filter(pk=one.pk).update(email=f"{one.username}@example.org")
    return user


def alert(community, title="The plan failed"):
    raise_alert(community, title, Alert.Kind.FAILURE, verbatim(title), [verbatim("It's <b>bad</b>.")])


def shown(rf, user, community):
    request = rf.get("/")
    request.user, request.session = user, {}
    return Template("{% load automation %}{% alerts one %}").render(
        RequestContext(request, {"one": community})
    )


def test_a_missed_target_reaches_the_operators_once_however_often_it_is_planned(
    clock, routine, operator, mail
):
    Battery.objects.update(charge_kw=0.01)
    Routine.objects.update(replans=True)
    for moment in ("09 14:00", "09 14:01", "10 03:57", "10 04:57", "10 04:58"):
        clock.tick(f"2025-06-{moment}")
    (email,) = mail
    assert (email.to, email.subject) == (
        ["operator@example.org"],
        "Hamlet: Farm: battery misses a target on Tue 10 Jun",
    )
    assert "short of 60%" in email.body
    assert f"https://energy.example{open_alerts().get().url}" in email.body


def test_alerts_of_one_minute_share_an_email(clock, community, operator, mail):
    for number in range(30):
        alert(community, f"Fault {number}")
    clock.tick("2025-06-09 09:01")
    (email,) = mail
    assert email.subject == "Hamlet: Fault 29, and 29 more"
    assert "It's <b>bad</b>." in email.body
    assert "And 5 more" in email.body


def test_a_cause_is_reported_again_once_it_has_been_mended_but_not_once_dismissed(community):
    alert(community)
    open_alerts().update(closed_at=timezone.now())
    alert(community)
    assert not open_alerts().exists()
    for _ in range(2):
        close_alerts(community, "The plan failed")
        assert not open_alerts().exists()
        alert(community)
        assert open_alerts().count() == 1


def test_superusers_hear_of_a_community_with_no_operator(clock, community, mail):
    User.objects.create_superuser("admin", "admin@example.org")
    alert(community)
    clock.tick("2025-06-09 09:01")
    assert [email.to for email in mail] == [["admin@example.org"]]


def test_nothing_is_sent_where_email_is_not_set_up(clock, community, operator, mailoutbox):
    alert(community)
    clock.tick("2025-06-09 09:01")
    assert (mailoutbox, open_alerts().count()) == ([], 1)


def test_an_email_that_fails_is_sent_later(clock, community, operator, mail, monkeypatch):
    def refusing(*_):
        raise smtplib.SMTPServerDisconnected

    alert(community)
    with monkeypatch.context() as patch:
        patch.setattr(emails, "send_mail", refusing)
        clock.tick("2025-06-09 09:01")
    clock.tick("2025-06-09 09:02")
    clock.tick("2025-06-09 09:03")
    assert len(mail) == 1


def test_dismissing_spares_what_the_operator_has_not_seen(client, community, operator):
    url = reverse("alerts", args=[community.pk])
    alert(community, "Seen")
    form = {"up_to": Alert.objects.get().pk}
    alert(community, "New")
    assert log_in(client, User.objects.get(username="stranger")).post(url, form).status_code == 404
    assert log_in(client, User.objects.get(username="viewer")).post(url, form).status_code == 403
    log_in(client, operator).post(url, form)
    alert(community, "Seen")
    assert [str(one) for one in open_alerts()] == ["New"]


def test_alerts_show_as_text_and_fade_after_three_days(rf, clock, community, operator):
    alert(community)
    assert "&lt;b&gt;bad" in shown(rf, operator, community)
    clock.set("2025-06-12 09:01")
    assert shown(rf, operator, community).strip() == ""


def test_a_clock_that_has_stopped_shows(rf, clock, routine, operator):
    clock.tick("2025-06-09 10:00")
    assert "stood still" not in shown(rf, operator, routine.community)
    clock.set("2025-06-09 10:11")
    assert "stood still since 9 Jun, 10:00" in shown(rf, operator, routine.community)


class MailServer:
    def __init__(self):
        self.password, self.verdict, self.logins, self.taken = "pässwörd€", "250 OK", 0, []

    def check(self, server, session, envelope, mechanism, login):
        self.logins += 1
        return AuthResult(success=login.password.decode() == self.password, handled=False)

    async def handle_DATA(self, server, session, envelope):
        if self.verdict.startswith("250"):
            self.taken.append(envelope.content.decode())
        return self.verdict


@pytest.fixture
def smtp(request, settings, operator):
    """A real mail server, which lacks the login mechanisms that the test names."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server, lacking = MailServer(), getattr(request, "param", [])
    options = {"authenticator": server.check, "auth_require_tls": False, "auth_exclude_mechanism": lacking}
    controller = Controller(server, "127.0.0.1", port, server_hostname="localhost", **options)
    settings.EMAIL_IS_SET_UP, settings.EMAIL_BACKEND = True, "community.site.mail_backend.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "site", server.password
    controller.start()
    yield server
    controller.stop()


@pytest.mark.parametrize("smtp", [["LOGIN"], ["PLAIN"]], indirect=True)
def test_a_mail_password_may_be_in_any_script(clock, community, smtp):
    alert(community)
    clock.tick("2025-06-09 09:01")
    assert (len(smtp.taken), Alert.objects.get().mail_problem) == (1, None)


@pytest.mark.parametrize(
    ("password", "verdict", "words"), [("other", "250 OK", "login"), ("pässwörd€", "554 No", "code 554")]
)
def test_a_refusal_for_good_is_shown_and_not_retried_until_there_is_a_new_alert(
    rf, clock, community, operator, smtp, password, verdict, words
):
    alert(community)
    mended, smtp.password, smtp.verdict = (smtp.password, smtp.verdict), password, verdict
    for time in ("09:01", "09:02", "15:00"):
        clock.tick(f"2025-06-09 {time}")
    assert (smtp.logins, Alert.objects.get().emailed_at) == (1, None)
    assert words in shown(rf, operator, community)
    smtp.password, smtp.verdict = mended
    alert(community, "Another fault")
    clock.tick("2025-06-09 15:01")
    assert "The plan failed" in smtp.taken[0]


def test_a_passing_refusal_is_retried_ever_more_slowly(clock, community, smtp):
    alert(community)
    smtp.verdict, start, tried = "451 Later", timezone.now(), []
    for minute in range(1, 10):
        clock.tick(start + dt.timedelta(minutes=minute))
        tried += [minute] * (smtp.logins - len(tried))
    assert tried == [1, 2, 4, 8]
