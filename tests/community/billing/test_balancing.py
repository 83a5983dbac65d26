"""Whatever the readings and terms, documents and the community's account agree to the minor unit."""

import datetime as dt
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from django.db.models import Sum

from community.billing.bills import bills_of, community_account
from community.billing.issuing import issue
from community.billing.starting import start_correction
from microgrids.models import BillingTerms, Fee, Member
from solver.billing.invoices import CommunityAccount
from tests.building import DATE, daily_curve, finished
from tests.community.billing.billing import DAY_KW, LAST, add_readings, invoiced, metered_community

pytestmark = pytest.mark.django_db


def readings(draw):
    return daily_curve(draw.normal(0, 3, 24).round(3), days=2)


def random_terms(draw, **keys):
    return {
        "rule": str(draw.choice(["pairing", "pro-rata", "keys"])),
        "consumer_price": round(draw.uniform(-0.05, 0.3), 4),
        "producer_price": round(draw.uniform(0, 0.3), 4),
        "vat": float(draw.choice([0, 0.077, 0.19, 0.2])),
        "fees": {
            "name": "Fee",
            "amount": round(draw.uniform(0, 40), 2),
            "per": str(draw.choice(["month", "year"])),
        },
    } | keys


def change_something(draw, community, step):
    """Change readings, terms or who holds a home, and tell whether it was only readings."""
    if step == 0:
        add_readings(community, str(draw.choice(list(DAY_KW))), readings(draw))
    elif step == 1:
        BillingTerms.objects.filter(community=community, valid_from=None).update(
            vat=0.1, consumer_price_add=0.131
        )
        Fee.objects.filter(terms__community=community).update(amount=round(draw.uniform(0, 9), 2))
    else:
        baker = Member.objects.get(microgrid__community=community, name="The bakery")
        Member.objects.filter(pk=baker.pk).update(last_day=DATE, vat=0.13)
        Member.objects.create(microgrid=baker.microgrid, name="Flat 2", first_day=LAST)
    return step == 0


def net_by_line(documents):
    nets = Counter()
    for document in documents:
        for line in document.invoice.lines:
            nets[document.holder_name, line.kind, line.subject, line.vat_rate] += line.net
    return {key: net for key, net in nets.items() if net}


@pytest.mark.parametrize(("seed", "currency"), list(enumerate(["EUR", "EUR", "JPY", "KWD"])))
def test_documents_and_the_account_balance_through_corrections(seed, currency):
    def changed(name, *, correcting):
        draw = np.random.default_rng(seed)
        terms = [random_terms(draw), random_terms(draw, valid_from=DATE + dt.timedelta(1))]
        curves = {series: readings(draw) for series in DAY_KW}
        community = metered_community(
            curves=curves, billing=terms, currency=currency, name=name, loss_factor=0.03
        )
        original = invoiced(community) if correcting else None
        for step in draw.permutation(3):
            readings_only = change_something(draw, community, step)
            if original:
                correction = finished(start_correction(original, readings_only=readings_only))
                assert not bills_of(correction) or issue(correction)
        return original or invoiced(community)

    corrected, fresh = changed("Corrected", correcting=True), changed("Fresh", correcting=False)
    documents, unit = corrected.community.documents.all(), Decimal(1).scaleb(-corrected.digits)
    assert net_by_line(documents) == net_by_line(fresh.documents.all())
    for document in documents:
        nets = Counter()
        for line in document.invoice.lines:
            assert line.net == line.net.quantize(unit)
            nets[line.vat_rate] += line.net
        vat = sum((net * rate).quantize(unit, ROUND_HALF_UP) for rate, net in nets.items())
        assert (document.net, document.vat) == (nets.total(), vat)
        assert document.owed == (document.gross if document.kind == "invoice" else -document.gross)
    account = CommunityAccount.sum(community_account(one, bills_of(one)) for one in corrected.revisions())
    expected = community_account(fresh, bills_of(fresh))
    assert account.balance == documents.aggregate(owed=Sum("owed_units"))["owed"] * unit
    assert (account.margin, account.fees, account.rounding) == (
        expected.margin,
        expected.fees,
        expected.rounding,
    )
    assert abs(account.rounding) <= unit * (3 * 4 + 1) / 2
    for kind in ("invoice", "credit_note"):
        sequences = [one.sequence for one in documents if one.kind == kind]
        assert sequences == list(range(1, len(sequences) + 1))
