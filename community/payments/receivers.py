"""Ties payments to issuing, to the clock and to the end of jobs. It imports late, for a quick start."""

from typing import Any

from django.dispatch import receiver

from community.billing.models import Settlement
from community.billing.signals import documents_issued, mandates_wanted
from community.jobs.models import Job
from community.jobs.queue import job_ended
from community.jobs.tasks import minute_passed
from community.payments.letters import outbox
from microgrids.models import Community


@receiver(documents_issued)
def _post_documents(settlement: Settlement, **_: Any) -> None:
    from community.payments.accounts import post_documents

    post_documents(settlement)


@receiver(mandates_wanted)
def _give_mandates(community: Community, **_: Any) -> dict[int | None, str]:
    return dict(community.member_accounts.exclude(mandate="").values_list("member", "mandate"))


@receiver(job_ended)
def _release_letters(job: Job, **_: Any) -> None:
    if job.subject.startswith(outbox.SUBJECT):
        outbox.release_letters(job)


@receiver(minute_passed)
def _retry_letters(**_: Any) -> None:
    outbox.retry_due_letters()
