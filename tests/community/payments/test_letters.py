import io

import pytest
from pypdf import PdfReader

from community.billing.documents import pdf_of
from community.jobs.models import Job
from community.jobs.queue import end_job
from community.jobs.tasks import minute_passed
from community.payments.letters import outbox
from community.payments.letters.contents import print_file
from community.payments.letters.reminders import remind
from microgrids.models import Member
from tests.building import make_user, work_off
from tests.community.payments.books import account_of, invoice_of, make_file, mill_lane, upload
from tests.community.people import DAY
from tests.servers import free_port

pytestmark = pytest.mark.django_db


def with_addresses(*with_details):
    community = mill_lane(*with_details)
    for member in Member.objects.exclude(microgrid__name="School"):
        Member.objects.filter(pk=member.pk).update(email=f"{member.microgrid.name.lower()}@example.org")
    return community


def states(community):
    return {one.account.microgrid.name: one.state for one in community.letters.order_by("pk")}


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def wait(clock, time):
    clock.shift(time)
    outbox.retry_due_letters()
    work_off()


def test_a_letter_is_retried_only_while_it_surely_has_not_arrived(mailbox, clock):
    community = with_addresses("Baker")
    mailbox.replies = {"baker@example.org": ["451 Try later"], "farm@example.org": ["hang up"]}
    assert [outbox.send_documents(community) for _ in range(2)] == [3, 0]
    work_off()
    assert states(community) == {"Baker": "deferred", "Farm": "uncertain", "School": "to_print"}
    clock.shift(DAY)
    minute_passed.send(None)
    work_off()
    wait(clock, DAY)
    assert states(community) == {"Baker": "sent", "Farm": "uncertain", "School": "to_print"}

    farm, baker = mailbox.received
    assert farm["Subject"] == "Mill Lane Energy: Invoice INV-2025-0002 and Credit note CN-2025-0001"
    assert "under mandate M-BAKER. Our creditor identifier is DE98" in baker.get_body().get_content()
    invoice, statement = (one.get_content() for one in baker.iter_attachments())
    assert invoice == pdf_of(invoice_of(community, "Baker"))
    assert "Statement 1 The bakery" in text_of(statement)
    log = community.letters.get(state="sent").events.all()
    assert [one.what.code for one in log] == ["letter.refused", "letter.sent"]

    everything, user = list(community.letters.values_list("pk", flat=True)), make_user("tess")
    assert outbox.print_instead(community, everything, user) == 1
    printed = text_of(print_file(community.letters.filter(state="to_print")))
    assert [number in printed for number in ("INV-2025-0001", "CN-2025-0001", "INV-2025-0003")] == [
        False,
        True,
        True,
    ]
    assert outbox.mark_printed(community, everything, user) == 2
    assert outbox.send_again(community, everything, user) == 0


def test_an_outage_a_refusal_a_dead_worker_and_a_cancelled_job_leave_nothing_lost(mailbox, clock, settings):
    community, user = with_addresses(), make_user("tess")
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, free_port()
    outbox.send_documents(community)
    # As a worker leaves it that died while the server had the mail.
    community.letters.filter(account__microgrid__name="Farm").update(state="sending")
    for _ in range(4):
        wait(clock, DAY)
    assert states(community) == {"Baker": "failed", "Farm": "uncertain", "School": "to_print"}

    settings.EMAIL_PORT, baker = port, community.letters.get(state="failed")
    assert baker.events.count() == 4
    outbox.send_again(community, [baker.pk], user)
    end_job(community.jobs.first(), Job.State.CANCELLED)
    assert states(community)["Baker"] == "failed"
    mailbox.replies = {"baker@example.org": ["550 No such mailbox"]}
    for expected in ("failed", "sent"):
        outbox.send_again(community, [baker.pk], user)
        work_off()
        assert states(community)["Baker"] == expected
    assert len(mailbox.received) == 1


def test_reminders_go_to_those_who_are_late_in_their_language_and_never_in_quick_succession(mailbox, clock):
    community = with_addresses("School")
    Member.objects.filter(microgrid__name="Baker").update(language="de")
    make_file(community, "debits")
    upload(community, {"cents": 200, "text": invoice_of(community, "Baker").reference})
    everyone = list(community.member_accounts.values_list("pk", flat=True))
    made = []
    for days in (14, 1, 14, 1):
        clock.shift(days * DAY)
        made.append([(one.account, one.level, one.units) for one in remind(community, everyone)])
    baker = account_of(community, "Baker")
    assert made == [[], [(baker, 1, 507)], [], [(baker, 2, 507)]]
    work_off()
    first, second = mailbox.received
    assert (first["Subject"], second["Subject"]) == (
        "Mill Lane Energy: Zahlungserinnerung",
        "Mill Lane Energy: 2. Zahlungserinnerung",
    )
    assert "INV-2025-0001, fällig am 15.07.2025: 5,07" in first.get_body().get_content()
    assert "5,07 EUR" in text_of(next(first.iter_attachments()).get_content())
