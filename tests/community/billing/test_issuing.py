import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pytest
from django.contrib import admin
from django.db import IntegrityError, connection, transaction
from django.db.models import ProtectedError

from community.billing import issuing
from community.billing.changes import changes_since
from community.billing.issuing import choose_rule, discard, issue
from community.billing.models import BilledDay, SettledDay, Settlement, SettlementData, Statement
from community.billing.sealing import Sealable
from community.billing.starting import start_correction, start_settlement
from community.billing.stored import data_of
from microgrids.models import Community, Member, Microgrid, Tariff
from microgrids.series.curve import Curve
from solver.billing.figures import Figures
from solver.errors import InputError
from tests.building import DATE, finished, make_user
from tests.community.billing.billing import (
    LAST,
    MILL_LANE,
    add_readings,
    changes_in,
    corrected,
    draft,
    figures_of,
    hourly,
    issued,
    metered_community,
    vacate_the_school,
)
from tests.microgrids.admin.editing import Form, log_in_as_operator, page_of

pytestmark = pytest.mark.django_db
BAKER, FARM = "Baker (The bakery)", "Farm (The farm)"


def day(number):
    return DATE + dt.timedelta(number)


def numbers(community):
    return sorted(community.statements.values_list("number", flat=True))


def test_numbers_have_no_gaps_and_each_community_has_its_own():
    community, other = metered_community(), metered_community(name="Other")
    issued(community)
    discard(draft(community, day(2), day(2)))
    issued(other)
    issued(community, day(3), day(3))
    assert (numbers(community), numbers(other)) == ([1, 2, 3, 4, 5, 6], [1, 2, 3])


def test_a_second_press_issues_nothing_more():
    settlement = draft(metered_community())
    stale_copy = Settlement.objects.get()
    assert (issue(settlement), issue(stale_copy), issue(settlement)) == (True, False, False)
    assert Statement.objects.count() == 3


def test_no_day_is_billed_twice():
    community = metered_community()
    overlapping = draft(community, LAST, day(3))
    issued(community)
    with pytest.raises(InputError, match=f"{LAST} is billed already"):
        issue(overlapping)
    with pytest.raises(InputError, match=f"{DATE} to {LAST} is billed already"):
        draft(community, DATE, day(3))


def test_the_database_refuses_a_day_or_a_number_twice(monkeypatch):
    community = metered_community()
    overlapping = draft(community, LAST, day(3))
    first = issued(community).statements.first()
    monkeypatch.setattr(issuing, "refuse_overtaken", lambda settlement: None)
    with pytest.raises(IntegrityError):
        issue(overlapping)
    first.pk, first.settlement = None, overlapping
    with pytest.raises(IntegrityError), transaction.atomic():
        first.save()
    assert numbers(community) == [1, 2, 3]


def at_once(*settlements):
    """Each in a thread with its own connection. The outcome is True, False or the refusal's words."""
    together = threading.Barrier(len(settlements))

    def press(pk):
        try:
            settlement = Settlement.objects.get(pk=pk)
            together.wait(60)
            return issue(settlement)
        except InputError as error:
            return str(error)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(settlements)) as threads:
        return list(threads.map(press, [settlement.pk for settlement in settlements]))


@pytest.mark.django_db(transaction=True)
class TestPressingIssueAtOnce:
    def test_one_draft_is_issued_once(self):
        community = metered_community()
        assert sorted(at_once(*[draft(community)] * 4)) == [False, False, False, True]
        assert numbers(community) == [1, 2, 3]

    def test_of_drafts_that_share_a_day_one_is_issued(self):
        community = metered_community()
        outcomes = at_once(*(draft(community, day(first), day(3)) for first in range(4)))
        assert outcomes.count(True) == sum("billed already" not in str(one) for one in outcomes) == 1
        assert numbers(community) == [1, 2, 3]

    def test_drafts_of_other_days_all_get_numbers_without_gaps(self):
        community = metered_community()
        assert at_once(*(draft(community, day(n), day(n)) for n in range(4))) == [True] * 4
        assert numbers(community) == list(range(1, 13))

    def test_one_difference_is_corrected_once(self):
        community = metered_community()
        original = issued(community)
        add_readings(community, "baker meter", hourly([3], days=1))
        outcomes = at_once(*(finished(start_correction(original)) for _ in range(3)))
        assert outcomes.count(True) == sum("another correction" not in str(one) for one in outcomes) == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda community: add_readings(community, "farm meter", hourly([0], LAST)), f"readings of {LAST} "),
        (
            lambda community: add_readings(community, "spot", hourly([0.4], days=1)),
            f"prices, estimates or plans of {DATE}",
        ),
        (lambda community: Tariff.objects.update(sell_add=0.09), "community's tariff changed"),
        (lambda community: Member.objects.filter(name="The farm").update(first_day=LAST), "members of Farm"),
        (
            lambda community: community.microgrids.filter(name="School").delete(),
            "School no longer takes part",
        ),
    ],
)
def test_a_draft_that_is_out_of_date_is_not_issued(change, words):
    community = metered_community(curves={"spot": hourly([0.3])}, tariff={"buy": "spot", "sell": 0.08})
    settlement = draft(community)
    change(community)
    with pytest.raises(InputError, match=words):
        issue(settlement)
    assert not Statement.objects.exists()


@pytest.mark.parametrize(
    "change",
    [
        lambda community: add_readings(community, "farm meter", hourly([0], LAST)),
        lambda community: add_readings(community, "spot", hourly([0.4])),
        lambda community: Tariff.objects.update(sell_add=0.09),
        lambda community: Community.objects.update(sharing_fee_add=0.09),
    ],
)
def test_what_is_saved_just_before_issuing_takes_its_lock_stops_it(monkeypatch, change):
    community = metered_community(curves={"spot": hourly([0.3])}, tariff={"buy": "spot", "sell": 0.08})
    settlement = draft(community)
    monkeypatch.setattr(issuing, "lock_community", change)
    with pytest.raises(InputError, match="changed"):
        issue(settlement)


def test_a_correction_keeps_the_digits_of_its_original(monkeypatch):
    community = metered_community()
    original = issued(community)
    monkeypatch.setattr("community.billing.starting.currency_digits", lambda code: 0)
    add_readings(community, "baker meter", hourly([2, 2.5, 2, 2], days=1))
    assert figures_of(corrected(original, readings_only=False))[BAKER].due == Decimal("0.54")


def test_changes_that_bear_on_other_days_or_on_no_bill_leave_a_draft_good():
    community = metered_community()
    settlement = draft(community)
    add_readings(community, "farm meter", hourly([0], day(2)))
    add_readings(community, "baker meter", hourly([2]))
    Tariff.objects.create(community=community, valid_from=day(2), buy_add=1, sell_add=0)
    Member.objects.update(last_day=day(5), email="new@example.org")
    community.microgrids.update(load_add=3, group="homes")
    assert issue(settlement)


def test_what_is_issued_is_the_rule_that_the_operator_saw():
    seen = draft(metered_community())
    choose_rule(Settlement.objects.get(), "keys")
    with pytest.raises(InputError, match="rule has been changed to keys"):
        issue(seen)


def test_an_unfinished_settlement_is_not_issued():
    with pytest.raises(InputError, match="hasn't been worked out"):
        issue(start_settlement(metered_community(), DATE, LAST))


def save_changed(row, **changes):
    vars(row).update(changes)
    row.save()


ATTEMPTS = [
    lambda: save_changed(Statement.objects.first(), member_name="Another"),
    lambda: save_changed(Settlement.objects.get(), issued_on=None),
    lambda: Statement.objects.update(number=9),
    lambda: Statement._base_manager.update(member=Member.objects.first()),
    lambda: Statement.objects.bulk_update(Statement.objects.all(), ["address"]),
    lambda: Statement.objects.bulk_create(
        Statement.objects.all(), update_conflicts=True, unique_fields=["id"], update_fields=["address"]
    ),
    lambda: Member.objects.first().statements.add(Statement.objects.first()),
    lambda: Settlement.objects.update(issued_on=None),
    lambda: SettlementData.objects.update(results={}),
    lambda: SettledDay.objects.update(sums=b""),
    lambda: Statement.objects.first().delete(),
    lambda: Statement.objects.all().delete(),
    lambda: Settlement.objects.all().delete(),
    lambda: SettlementData.objects.all().delete(),
    lambda: SettledDay.objects.all().delete(),
    lambda: BilledDay.objects.all().delete(),
    lambda: Settlement.objects.get().job.delete(),
    lambda: Community.objects.all().delete(),
    lambda: Member.objects.first().delete(),
    lambda: Microgrid.objects.get(name="School").delete(),
    lambda: Statement.objects.update(member=None),
]


def test_what_is_issued_cannot_be_changed_or_deleted():
    issued(metered_community())
    for attempt in ATTEMPTS:
        with pytest.raises(ProtectedError), transaction.atomic():
            attempt()


def test_the_admin_has_no_page_for_anything_issued():
    assert not [model for model in admin.site._registry if issubclass(model, Sealable)]


def test_a_billed_member_cannot_be_removed_on_the_microgrids_page(client):
    community = metered_community()
    issued(community)
    log_in_as_operator(client, community)
    form = Form(client, page_of(community.microgrids.get(name="Baker")))
    assert "Statement 1" in form.type({"members-0-DELETE": "on"}).send().text
    assert Member.objects.filter(name="The bakery").exists()


def test_statements_outlive_their_issuer():
    community = metered_community()
    settlement = draft(community)
    issue(settlement, treasurer := make_user("treasurer", community))
    before = figures_of(settlement)
    treasurer.delete()
    assert figures_of(settlement) == before
    assert Settlement.objects.get().issued_by is None


def test_a_draft_does_not_keep_its_community_from_being_deleted():
    community = metered_community()
    draft(community)
    community.delete()
    assert not SettledDay.objects.exists()


def test_a_corrected_reading_gives_statements_for_the_difference():
    community = metered_community()
    original = issued(community)
    add_readings(community, "baker meter", hourly([2, 2.5, 2, 2], days=1))
    assert changes_in(original) == [f"The readings of {DATE} changed."]
    correction = corrected(original)
    differences = figures_of(correction)
    assert {name: one.due for name, one in differences.items()} == {
        BAKER: Decimal("0.54"),
        FARM: Decimal("-0.54"),
    }
    assert sorted(correction.statements.values_list("number", "corrects__number")) == [(4, 1), (5, 2)]
    assert changes_since(correction) == []


def test_corrections_of_corrections_add_up_to_what_a_fresh_settlement_bills():
    community = metered_community()
    original = issued(community)
    late = {
        "baker meter": hourly([1.111, 3.7]),
        "school meter": hourly([0.333]),
        "farm meter": hourly([-1.7, 2]),
    }
    for series, curve in late.items():
        add_readings(community, series, curve)
        corrected(original)
    fresh = figures_of(draft(metered_community(curves=late, name="Fresh")))
    for microgrid, expected in zip(["Baker", "Farm", "School"], fresh.values(), strict=True):
        statements = community.statements.filter(microgrid_name=microgrid).order_by("number")
        assert Figures.sum(one.figures for one in statements) == expected
        assert {one.corrects for one in statements[1:]} == {statements[0]}


def test_a_late_reading_replaces_its_estimate_and_no_other():
    curve = hourly([2, 1])
    gaps = np.where(np.isin(np.arange(len(curve.values)), [1, 2, 3, 25, 26]), np.nan, curve.values)
    community = metered_community(curves={"baker meter": Curve(curve.edges_ms, gaps)})
    original = issued(community, estimate=True)
    add_readings(community, "baker meter", Curve(curve.edges_ms[1:5], np.full(3, 3.0)))
    add_readings(community, "baker meter", hourly([7], day(2)))
    (statement,) = corrected(original, estimate=True).statements.all()
    assert (statement.standing.estimated_hours, statement.figures.grid_import_kwh) == (2, 3)


def test_one_register_is_corrected_while_the_other_stays_estimated():
    curve = hourly([2])
    gap = Curve(curve.edges_ms, np.where(np.arange(len(curve.values)) < 3, np.nan, curve.values))
    text = MILL_LANE.replace("meter_net: baker meter", "meter_import: baker meter\n  meter_export: roof")
    community = metered_community(text, {"baker meter": gap, "roof": hourly([0])})
    original = issued(community, estimate=True)
    add_readings(community, "roof", Curve(curve.edges_ms[:4], np.full(3, 5.0)))
    add_readings(community, "baker meter", hourly([7], day(2)))
    baker = figures_of(corrected(original, estimate=True))[BAKER]
    assert baker.grid_export_kwh + baker.community_export_kwh == 15
    assert baker.grid_import_kwh + baker.community_import_kwh == 0


def test_a_change_of_time_zone_between_two_settlements_is_noted():
    community = metered_community()
    issued(community)
    assert data_of(draft(community, day(2), day(2)), "notes") == ()
    Community.objects.update(time_zone="Europe/Athens")
    (note,) = data_of(draft(Community.objects.get(), day(2), day(2)), "notes")
    assert "by the clock of Europe/Berlin, and these follow Europe/Athens" in str(note)


def test_settings_changed_since_do_not_rewrite_the_past_unless_asked():
    community = metered_community()
    original = issued(community)
    Community.objects.update(sharing_fee_add=0.1)
    community.microgrids.filter(name="Baker").update(name="Zebra")
    vacate_the_school(community)
    with pytest.raises(InputError, match="nothing differs"):
        corrected(Settlement.objects.get())
    differences = figures_of(corrected(Settlement.objects.get(pk=original.pk), readings_only=False))
    assert differences["Zebra (The bakery)"].sharing_fee == 48 * Decimal("0.08")
    assert differences["School"] == Figures() - figures_of(original)["School"]
    assert sum(one.due for one in differences.values()) == 0


def test_a_correction_reads_the_meter_that_was_billed_though_it_is_replaced_or_renamed():
    community = metered_community(curves={"new meter": hourly([9], day(5))})
    original = issued(community)
    community.microgrids.filter(name="Baker").update(meter_net=community.series.get(name="new meter"))
    community.series.filter(name="school meter").update(name="renamed")
    assert changes_since(original) == []
    add_readings(community, "renamed", hourly([2, 1, 1, 1], days=1))
    assert changes_in(original) == [f"The readings of {DATE} changed."]
    differences = figures_of(corrected(original, estimate=True))
    assert {name: one.grid_import_kwh for name, one in differences.items()} == {"School": 6}


def test_a_wrong_moving_date_is_corrected_for_both_members():
    community = metered_community()
    original = issued(community)
    baker = Member.objects.get(name="The bakery")
    Member.objects.filter(pk=baker.pk).update(last_day=DATE)
    Member.objects.create(microgrid=baker.microgrid, name="Flat 2", first_day=LAST)
    differences = figures_of(corrected(original, readings_only=False))
    assert {name: one.due for name, one in differences.items()} == {
        BAKER: Decimal("-4.32"),
        "Baker (Flat 2)": Decimal("4.32"),
    }


def test_a_correction_cannot_change_the_currency_or_the_rule():
    original = issued(metered_community())
    with pytest.raises(InputError, match="rule can't be changed"):
        choose_rule(finished(start_correction(original)), "keys")
    Community.objects.update(currency="CHF")
    with pytest.raises(InputError, match="billed in EUR"):
        start_correction(Settlement.objects.get(pk=original.pk), readings_only=False)
