"""Communities with a row of every kind, and the people who visit them.

Every name in a community holds its word, such as `alder`, so a leak shows as that word in a response.
"""

import time_machine
from django.contrib.auth.models import User

from community.accounts import invitations, resets
from community.api.models import Token
from community.api.tokens import create_token
from community.automation.models import Feed
from community.backtests.models import Backtest
from community.backtests.starting import start_backtest
from community.payments.letters.reminders import remind
from community.studies.methods import start_method_study
from community.studies.models import Purchase
from community.studies.purchases.steps import start_purchase
from community.studies.variants import make_variant
from community.studies.what_if import start_what_if
from microgrids.models import BillingTerms, Link, Member, Role, Tariff
from tests.building import DATE, daily_curve, finished, make_community, make_user, work_off
from tests.community.billing.billing import draft, issued
from tests.community.payments.books import IBANS, make_file, set_details, upload
from tests.community.people import DAY, NOW, published
from tests.community.uploads.sending import Draft, table

TODAY = DATE + 3 * DAY
SCENARIO = """
name: WORD village
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: {series: WORD spot, add: 0.2}, sell: 0.08}
billing: {vat: 20%, fees: {name: WORD fee, amount: 2, per: month}}
links: [{between: [WORD homestead, WORD nextdoor], loss: 0.01}]
microgrids:
- name: WORD homestead
  location: [0, 0]
  load: 1
  meter_net: WORD homestead meter
  members:
  - {name: WORD homestead leaver, last_day: 2025-06-10}
  - {name: WORD homestead holder, first_day: 2025-06-11}
  vehicles:
  - {name: WORD homestead holder car, capacity_kwh: 40, charge_kw: 7, soc_initial: 0.5, parked: 18-7,
     exceptions: [{date: 2025-06-20, skip: true}]}
  appliances:
  - {name: WORD homestead holder dryer, power_kw: 1, hours: 1, exceptions: [{date: 2025-06-20, skip: true}]}
  heat_pumps:
  - {name: WORD homestead holder heating, power_kw: 3, cop: 3, outdoor_c: 15, loss_kw_per_c: 0.1,
     capacity_kwh_per_c: 8, initial_c: 21, min_c: 20, max_c: 23, exceptions: [{date: 2025-06-20, skip: true}]}
  water_heaters:
  - {name: WORD homestead holder tank, power_kw: 2, litres: 200, initial_c: 50, min_c: 45, max_c: 70,
     exceptions: [{date: 2025-06-20, skip: true}]}
  generators:
  - {name: WORD homestead holder engine, max_kw: 1, cost_per_kwh: 1,
     exceptions: [{date: 2025-06-20, skip: true}]}
- name: WORD nextdoor
  location: [1, 0]
  pv: 3
  meter_net: WORD nextdoor meter
  members: [{name: WORD nextdoor owner, address: WORD nextdoor lane}]
  batteries: [{name: WORD nextdoor battery, capacity_kwh: 5, charge_kw: 2, soc_initial: 0.5}]
  vehicles:
  - {name: WORD nextdoor van, capacity_kwh: 40, charge_kw: 0.1, soc_initial: 0.1, parked: 18-7,
     soc_departure: 0.9}
- name: WORD nextdoor shop
  location: [2, 0]
  meter_net: WORD nextdoor shop meter
  members: [{name: WORD nextdoor shopkeeper}]
- {name: WORD nextdoor barn, location: [3, 0], meter_net: WORD nextdoor barn meter}
"""
SERIES = {
    "spot": 0.1,
    "homestead meter": 1,
    "nextdoor meter": -3,
    "nextdoor shop meter": 1,
    "nextdoor barn meter": 0,
}


class Village:
    """`ids` has a value for each parameter of an address. `rows` has one of each model in the admin."""

    def __init__(self, word, client_of):
        self.word = word
        curves = {f"{word} {name}": daily_curve([value], days=6) for name, value in SERIES.items()}
        self.community = community = make_community(SCENARIO.replace("WORD", word), curves)
        self.operator = make_user(f"{word}-operator", community)
        self.viewer = make_user(f"{word}-viewer", community, Role.VIEWER)
        self.treasurer = make_user(f"{word}-treasurer", community, Role.TREASURER)
        self.leaver, self.holder, self.neighbour = map(self._joined, ("leaver", "holder", "owner"))
        self.home, self.nextdoor = self.holder.microgrid, self.neighbour.microgrid
        self.run = published(community, TODAY)
        self.issued = issued(community)
        self.draft = draft(community, DATE + 2 * DAY, DATE + 2 * DAY)
        self.imported, self.upload = (self._upload(client_of(self.operator), name) for name in "ab")
        arrival = self.imported.assign({self._column("a"): ("load", self.nextdoor.name)}).imported()
        feed = Feed.objects.create(community=community, series=f"{word} feed", url="", first_date=TODAY)
        create_token(self.holder.user, f"{word} homestead holder token", self.holder)
        backtest = Backtest(community=community, first_day=DATE + DAY, last_day=DATE + DAY)
        backtest.coordinated, backtest.replan_minutes = False, 720
        self.filling = community.jobs.create(title=f"{word} gaps")
        community.jobs.filter(pk=self.filling.pk).update(subject=f"filling {self.filling.pk}", url="/")
        variant = make_variant(community, f"{word} copy", self.operator)
        self.what_if = finished(start_what_if(variant, DATE, DATE, "direct"))
        self.method_study = finished(start_method_study(community, DATE))
        purchase = Purchase(community=community, kind="battery", sizes=[5], method="shared", unit_price=1)
        purchase.keys, purchase.lifetime_years = {"site": self.nextdoor.name, "hours": 2, "efficiency": 1}, 9
        purchase.first_date = purchase.last_date = DATE + DAY
        self.purchase = finished(start_purchase(purchase))
        self.ids = {
            "variant_id": variant.pk,
            "study_id": self.what_if.pk,
            "against_id": self.what_if.runs.first().pk,
            "backtest_id": finished(start_backtest(backtest)).pk,
            "community_id": community.pk,
            "microgrid_id": self.home.pk,
            "member_id": self.holder.pk,
            "user_id": self.holder.user_id,
            "role_id": self.viewer.roles.get().pk,
            "invitation_id": invitations.invite(community, "viewer", by=self.operator, email=word)[0].pk,
            "token_id": Token.objects.get(member=self.holder).pk,
            "run_id": self.run.pk,
            "job_id": self.run.job_id,
            "date": TODAY,
            "settlement_id": self.issued.pk,
            "position": 0,
            "statement_id": self.holder.statements.get().pk,
            "document_id": self.holder.documents.get().pk,
            "upload_id": self.upload.pk,
            "file_id": self.upload.upload.files.get().pk,
            "import_id": arrival.pk,
            "series_id": self.nextdoor.meter_net_id,
            "feed_id": feed.pk,
        }
        self.ids |= self._payments()
        self.rows = {
            "community": community,
            "microgrid": self.nextdoor,
            "member": self.neighbour,
            "series": self.nextdoor.meter_net,
            "tariff": Tariff.objects.get(community=community),
            "billingterms": BillingTerms.objects.get(community=community),
            "link": Link.objects.get(first__community=community),
            "chargereport": self.nextdoor.batteries.get().reports.create(time=NOW, soc=0.5),
        }

    def _payments(self):
        community = self.community
        set_details(community, self.nextdoor.name, iban=IBANS["Baker"])
        file = make_file(community, "transfers")
        upload(
            community,
            {"cents": 1, "text": self.holder.documents.get().number},
            {"cents": 2, "iban": IBANS["Baker"]},
        )
        with time_machine.travel(NOW + 40 * DAY):
            (reminder,) = remind(community, [self.holder.account.pk])
        work_off()
        return {
            "sepa_file_id": file.pk,
            "order_id": file.orders.get().pk,
            "bank_statement_id": community.bank_statements.get().pk,
            "payment_id": community.payments.get().pk,
            "reminder_id": reminder.pk,
        }

    def _joined(self, name):
        member = Member.objects.get(microgrid__community=self.community, name__endswith=name)
        member.user = make_user(member.name.replace(" ", "-"))
        member.save()
        return member

    def _column(self, name):
        return f"{self.word} nextdoor {name} (kW)"

    def _upload(self, client, name):
        return Draft(
            client, self.community, {f"{self.word} {name}.csv": table({self._column(name): [1, 2, 3]})}
        )


def open_links():
    """An invitation's and a password link's secret. Their pages name a third community, to anyone."""
    community = make_community()
    superuser = User.objects.create_superuser("admin")
    _, invitation = invitations.invite(community, "viewer", by=superuser)
    return superuser, {
        "invitation": invitation,
        "password_reset": resets.issue_link(make_user("lost"), by=superuser),
    }
