import datetime as dt

import numpy as np
import pytest
import time_machine
from django.db import transaction
from django.db.models import ProtectedError
from django.urls import reverse

from community.billing.issuing import issue
from community.billing.plan_costs import billed_costs
from community.planning.replanning import start_replan
from community.runs import stored
from community.runs.publishing import publish
from microgrids.series.curve import Curve
from solver.errors import InputError
from tests.building import DATE, finished, finished_run, log_in, make_community, make_user
from tests.community.billing.billing import add_readings, corrected, draft, figures_of, hourly, issued

pytestmark = pytest.mark.django_db
# Alone, the baker heats at night, when it is a little cheaper. Together, it takes the farm's sun at noon.
SHIFTING = """
name: Mill Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
loss_factor: 0
tariff: {buy: price, sell: 0.02}
microgrids:
- name: Baker
  location: [0, 0]
  meter_net: Baker
  load: none
  appliances: [{name: boiler, power_kw: 4, hours: 3}]
- {name: Farm, location: [1, 0], meter_net: Farm, load: none, pv: sun}
- {name: School, location: [0, 1], meter_net: School, load: night}
"""


@pytest.fixture
def community():
    curves = {
        "price": hourly([0.1, 0.3, 0.3, 0.3]),
        "sun": hourly([0, 0, 0, 0, 4, 0, 0, 0]),
        "night": hourly([1, 0, 0, 1]),
    }
    return make_community(
        SHIFTING, curves | {name: hourly([0]) for name in ("none", "Baker", "Farm", "School")}
    )


def published(community, method="coordinated"):
    run = finished_run(community, DATE, method)
    publish(run)
    return run


def metered_as(run, **instead):
    """Every meter follows the run, in quarter hours, except for those that are given."""
    tables = stored.tables_of(run)
    edges_ms = np.arange(run.day.edges_ms[0], run.day.edges_ms[-1] + 1, 900_000)
    for name, net_kw in (dict(zip(tables.names, tables.net_kw, strict=True)) | instead).items():
        add_readings(run.community, name, Curve(edges_ms, np.repeat(net_kw, 4)))
    return tables


def test_members_who_follow_a_coordinated_plan_pay_what_it_said(community):
    tables = metered_as(published(community))
    community.microgrids.filter(name="Baker").update(name="Bakery")
    figures = list(figures_of(draft(community, DATE, DATE)).values())
    assert tables.costs.compensation[0] < -0.5
    assert [float(one.compensation) for one in figures] == pytest.approx(tables.costs.compensation, abs=0.01)
    assert [float(one.total) for one in figures] == pytest.approx(tables.costs.total, abs=0.02)
    assert [one.kept_to_plan for one in figures] == [1, 1, 1]


def test_a_member_who_ignores_the_plan_earns_nothing_until_a_corrected_reading_shows_otherwise(community):
    run = published(community)
    metered_as(run, Baker=stored.tables_of(run).alone_net_kw[0])
    original = issued(community, DATE, DATE)
    figures = figures_of(original)
    assert (figures["Baker"].kept_to_plan, figures["Baker"].shift_delivered) == (0, 0)
    assert [one.compensation for one in figures.values()] == [0, 0, 0]

    tables = metered_as(run)
    published(community, "pairing")
    differences = figures_of(corrected(original))
    assert float(differences["Baker"].compensation) == pytest.approx(tables.costs.compensation[0], abs=0.01)
    assert sum(one.compensation for one in differences.values()) == 0


def test_a_member_who_follows_a_replan_keeps_its_compensation(community):
    planned = stored.tables_of(published(community))
    add_readings(community, "sun", hourly([0, 0, 0, 0, 0, 4, 0, 0]))
    with time_machine.travel(community.day(DATE).local_starts[8], tick=False):
        replanned = metered_as(finished(start_replan(community, DATE, 8)))
    assert not (replanned.net_kw[0] * planned.net_kw[0]).any()
    baker = figures_of(draft(community, DATE, DATE))["Baker"]
    assert (float(baker.compensation), baker.kept_to_plan) == (
        pytest.approx(planned.costs.compensation[0], abs=0.01),
        1,
    )


@pytest.mark.parametrize("hour", [20, 40])
def test_a_replan_of_hours_that_are_over_changes_nobodys_bill(community, hour):
    metered_as(published(community))
    before = figures_of(draft(community, DATE, DATE))
    add_readings(community, "sun", hourly([0, 0, 0, 0, 0, 4, 0, 0]))
    with time_machine.travel(community.day(DATE).start + dt.timedelta(hours=hour), tick=False):
        finished(start_replan(community, DATE, 8))
    assert figures_of(draft(community, DATE, DATE)) == before


@pytest.mark.parametrize(("method", "rule"), [("pairing", "pairing"), ("coordinated", "pro-rata")])
def test_compensation_needs_a_coordinated_plan_and_the_pairing_rule(community, method, rule):
    metered_as(published(community, method))
    baker = figures_of(draft(community, DATE, DATE, rule))["Baker"]
    assert (baker.compensation, baker.shift_delivered, baker.kept_to_plan) == (0, None, 1)


def test_a_run_that_is_not_published_counts_for_nothing(community):
    metered_as(finished_run(community))
    settlement = draft(community, DATE, DATE)
    assert figures_of(settlement)["Baker"].kept_to_plan is None
    published(community, "pairing")
    with pytest.raises(InputError, match="plans of 2025-06-10"):
        issue(settlement)


def test_a_run_can_be_deleted_until_a_statement_rests_on_it(community):
    run = published(community, "pairing")
    draft(community, DATE, DATE)
    run.job.delete()
    run = published(community, "pairing")
    issued(community, DATE, DATE)
    published(community, "pairing")
    with pytest.raises(ProtectedError), transaction.atomic():
        run.job.delete()


def test_with_terms_compensation_is_paid_under_every_rule_on_the_document_that_suits_its_sign(community):
    community.billing_terms.create(rule="pro-rata", vat=0.2)
    planned = metered_as(published(community)).costs.compensation
    lines = [
        (document.holder_name, document.kind, float(document.invoice.sign * line.net))
        for document in issued(community, DATE, DATE, "terms").documents.all()
        for line in document.invoice.lines
        if line.subject == "compensation"
    ]
    assert lines == [
        ("Baker", "credit_note", pytest.approx(planned[0], abs=0.005)),
        ("Farm", "invoice", pytest.approx(planned[1], abs=0.005)),
    ]


@pytest.mark.parametrize("rule", ["pairing", "pro-rata", "keys"])
def test_a_run_shows_what_members_who_follow_it_are_billed(community, client, rule):
    run = published(community)
    assert billed_costs(run) is None
    community.billing_terms.create(rule=rule, vat=0.2, consumer_price_add=0.29, producer_price_add=0.01)
    metered_as(run)
    billed = {
        name: float(one.cost) for name, one in figures_of(draft(community, DATE, DATE, "terms")).items()
    }
    assert {one.name: one.billed for one in billed_costs(run).members} == pytest.approx(billed, abs=0.02)
    assert billed_costs(run).losing
    log_in(client, make_user("viewer", community, "viewer"))
    assert "more than alone on this day" in client.get(reverse("run_overview", args=[run.pk])).text
    assert "As the community bills" in client.get(reverse("run_costs", args=[run.pk])).text


def test_without_terms_a_run_is_shown_under_the_rule_that_was_billed_last(community):
    run = published(community)
    metered_as(run)
    billed = {
        name: float(one.total) for name, one in figures_of(issued(community, DATE, DATE, "pro-rata")).items()
    }
    assert {one.name: one.billed for one in billed_costs(run).members} == pytest.approx(billed, abs=0.02)
