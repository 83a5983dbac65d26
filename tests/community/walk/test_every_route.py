"""Every route, Dash callback and download, by GET and by POST, with every role and with none.

WALK=settlement walks only the routes whose names hold that word.
"""

import logging
import os
from collections import defaultdict

import pytest
import time_machine
from django.test import Client

from microgrids.models import Role
from tests.building import log_in, make_user
from tests.community.people import DAY, NOW
from tests.community.walk.rules import ANY_OPERATOR, RULES, SECRETS, variants
from tests.community.walk.visiting import Visitor, address, api_examples, parameters_of, routes
from tests.community.walk.world import Village, open_links

ONLY = os.environ.get("WALK", "")
# Where the operator must find a neighbour's name, or else the search for leaks would be blind.
TELLING = (
    *("run_results", "settlement_file", "export_scenario", "api:list_costs"),
    *("admin:microgrids_microgrid_changelist", "the_django_plotly_dash:app-update-component"),
)


def test_every_route_has_a_rule_and_every_rule_a_route():
    unmatched = {name for name, _ in routes()} ^ set(RULES)
    assert not unmatched, f"Say in tests/community/walk/rules.py who may use {' '.join(sorted(unmatched))}"


class Walk:
    def __init__(self):
        self.alder, self.birch = (
            Village(word, lambda user: log_in(Client(), user)) for word in ("alder", "birch")
        )
        superuser, self.secrets = open_links()
        self.birch.holder.user.roles.create(community=self.birch.community, kind=Role.OPERATOR)
        auditor = make_user("auditor", self.birch.community)
        auditor.roles.create(community=self.alder.community, kind=Role.VIEWER)
        people = {
            name: getattr(self.alder, name)
            for name in ("holder", "leaver", "neighbour", "viewer", "treasurer", "operator")
        }
        people |= {"anonymous": None, "stranger": make_user("stranger"), "outsider": self.birch.holder.user}
        people |= {"auditor": auditor, "superuser": superuser}
        self.visitors = {name: Visitor(who) for name, who in people.items()}
        self.examples = api_examples()

    def requests(self, village):
        for route, pattern in routes():
            for variant in variants(route, village) if route in RULES and ONLY in route else ():
                body = self.examples.get(pattern.rpartition("/")[2]) if route.startswith("api:") else None
                yield (
                    route,
                    pattern,
                    {"secret": self.secrets.get(route), "body": body} | village.ids | variant,
                )

    def send(self, who, method, pattern, values):
        return self.visitors[who].send(method, address(pattern, values), values.get("query"), values["body"])


def faults_in(answer, who, method, rule):
    allowed = who in (rule.read if method == "GET" else rule.write)
    # A page with nothing to change may show itself to a POST from someone who may read it.
    either_way = method == "POST" and not rule.write and who in rule.read
    if answer.status >= 500 and "no worker responds" not in answer.text:
        yield "server error"
    if allowed and (answer.refused or (method == "GET" and answer.status >= 400 and answer.status != 503)):
        yield "is refused"
    if not allowed and not either_way and not answer.refused:
        yield "is let in"
    if answer.written and (method == "GET" or not allowed):
        yield f"writes to {sorted(answer.written)}"
    yield from (f"reads '{word}'" for word in SECRETS[who] if word in answer.text)


def methods_for(who, rule):
    """Where a viewer's POST to a page changes nothing, those with more rights needn't draw it again."""
    repeats = not rule.write and "viewer" in rule.read and who in ANY_OPERATOR & rule.read
    return ["GET"] if repeats else ["GET", "POST"]


def walk_with_every_role(walk):
    telling, found = set(), defaultdict(set)
    for route, pattern, values in walk.requests(walk.alder):
        for who in SECRETS:
            for method in methods_for(who, RULES[route]):
                answer = walk.send(who, method, pattern, values)
                if who == "operator" and "alder nextdoor" in answer.text:
                    telling.add(route)
                for fault in faults_in(answer, who, method, RULES[route]):
                    found[f"{route}: {method} {fault} ({answer.status})"].add(who)
    yield from (f"{fault} as {', '.join(sorted(visitors))}" for fault, visitors in found.items())
    yield from (
        f"{route}: shows the operator no name" for route in TELLING if ONLY in route and route not in telling
    )


def walk_with_mixed_ids(walk):
    """Birch's operator puts Alder's ids into their own addresses, and a member their neighbour's device."""
    alder = walk.alder
    query = {name.removesuffix("_id"): pk for name, pk in alder.ids.items() if name.endswith("_id")}
    foreign = {route: values for route, _, values in walk.requests(alder)}
    for route, pattern, own in walk.requests(walk.birch):
        if (
            "alder"
            in walk.send("outsider", "GET", pattern, own | {"query": own.get("query", {}) | query}).text
        ):
            yield f"{route}: reads another community through its query"
        if route.endswith("update-component"):
            inputs = [
                one | {"value": str(query["against"])} if one["id"] == "against" else one
                for one in own["body"]["inputs"]
            ]
            if (
                "alder"
                in walk.send(
                    "outsider", "POST", pattern, own | {"body": own["body"] | {"inputs": inputs}}
                ).text
            ):
                yield f"{route}: compares with another community's run"
        for name in [name for name in parameters_of(pattern) if name.endswith("_id")][1:]:
            mixes = [("outsider", own | {name: foreign[route][name]})]
            if name == "device_id" and "vehicle" in route:
                mixes.append(("holder", foreign[route] | {name: alder.nextdoor.vehicles.get().pk}))
            for who, values in mixes:
                if not all(walk.send(who, method, pattern, values).refused for method in ("GET", "POST")):
                    yield f"{route}: takes another's {name} from {who}"


@pytest.mark.django_db
@time_machine.travel(NOW + 3 * DAY, tick=False)
def test_each_visitor_gets_what_their_role_allows_and_nothing_else(caplog):
    caplog.set_level(logging.ERROR, "django.request")
    walk = Walk()
    faults = sorted({*walk_with_every_role(walk), *walk_with_mixed_ids(walk)})
    assert not faults, "\n".join(faults)
