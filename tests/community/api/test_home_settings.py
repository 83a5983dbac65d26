"""Renders the templates of the token page's settings against the API, as Home Assistant does."""

import datetime as dt
import json

import jinja2
import pytest
import yaml
from django.utils import timezone

from microgrids.models import Appliance, Battery, ChargeReport
from solver.devices.modes import MODES
from tests.building import log_in
from tests.community.people import DAY, make_member, published

AWKWARD = 'Bo\'s "{{ 1 }}" \\ 電池'


class Loader(yaml.SafeLoader):
    pass


Loader.add_constructor("!secret", lambda loader, node: node.value)


@pytest.fixture
def settings_page(client, community, ids, clock):
    Appliance.objects.update(microgrid=ids["Farm"], name="dishwasher", hours=1, windows="10-11")
    Battery.objects.update(name=AWKWARD)
    member = make_member(community, "Farm", "farm")
    return log_in(client, member.user).post("/account/tokens/", {"name": "home", "reach": member.pk})


def render(template, **values):
    helpers = {"now": timezone.now, "as_datetime": dt.datetime.fromisoformat, "states": lambda entity: "62"}
    return jinja2.Template(template).render(**helpers, **values)


def test_home_assistant_reads_the_setpoints_and_reports_the_charge(client, community, settings_page, clock):
    [home] = settings_page.context["homes"]
    config, secrets = yaml.load(home.home_assistant(), Loader), yaml.safe_load(home.secrets())

    def headers(keys):
        return {name: secrets[secret] for name, secret in keys["headers"].items()}

    def available_states():
        return {
            render(entity["name"]).removeprefix("Commonwatt "): render(entity["value_template"], **answer)
            for rest in config["rest"]
            for answer in [{"value_json": client.get(rest["resource"], headers=headers(rest)).json()}]
            for entity in rest["sensor"] + rest.get("binary_sensor", [])
            if render(entity["availability"], **answer) == "True"
        }

    assert available_states() == {}
    published(community)
    states, battery = available_states(), 'Bo\'s "(( 1 ))" \\ 電池'
    setpoints = config["rest"][0]
    told = client.get(setpoints["resource"], headers=headers(setpoints)).json()["current"]["devices"][AWKWARD]
    assert states[f"{battery} mode"] == told["mode"] in MODES
    for part in ("power", "target_net", "min", "max"):
        assert float(states[f"{battery} {part.replace('_', ' ')}"]) == told[f"{part}_kw"]
    assert (states["dishwasher should run"], float(states["price"])) == ("True", pytest.approx(0.3))
    clock.shift(DAY / 24)
    assert available_states()["dishwasher should run"] == "False"

    [command] = config["rest_command"].values()
    client.post(command["url"], render(command["payload"]), command["content_type"], headers=headers(command))
    assert ChargeReport.objects.get().soc == pytest.approx(0.62)
    secrets["commonwatt_authorization"] = "Bearer revoked"
    assert available_states() == {}


def test_evcc_gets_both_tariffs_and_the_token_shows_only_once(client, community, settings_page):
    published(community)
    [home] = settings_page.context["homes"]
    tariffs = yaml.safe_load(home.evcc())["tariffs"]
    last_rates = [
        json.loads(
            client.get(source["uri"], headers={"Authorization": f"Bearer {source['auth']['token']}"}).text
        )[-1]
        for source in (tariffs[side]["forecast"] for side in ("grid", "feedin"))
    ]
    assert (tariffs["currency"], last_rates[0]["value"]) == ("EUR", 0.4)
    assert last_rates[1]["value"] < 0.4
    later = client.get("/account/tokens/").text
    assert (home.token in settings_page.text, home.token in later, "cw_YOUR_TOKEN" in later) == (
        True,
        False,
        True,
    )
