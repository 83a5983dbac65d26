"""Runs the examples of docs/api.md as they are printed."""

import json
import os
import re
import subprocess
import time

import jinja2
import pytest
import yaml

from community.api.errors import ERRORS
from community.api.v1 import api as version_1
from community.runs.models import Run
from microgrids.models import Appliance, ChargeReport
from tests.building import DATE, work_off
from tests.community.people import DAY, Api, make_member, published
from tests.outside import ROOT, program

TEXT = (ROOT / "docs/api.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXT, re.MULTILINE | re.DOTALL)


def test_the_curl_examples_run(live_server, api, community, tmp_path):
    program("curl"), program("jq")
    published(community)
    script = "\n".join(["set -euo pipefail", *blocks("sh")])
    variables = {"PATH": os.environ["PATH"], "SITE": live_server.url, "TOKEN": api.secret}
    with (tmp_path / "out").open("w+") as output:
        shell = subprocess.Popen([program("bash"), "-c", script], env=variables, stdout=output, stderr=output)
        while shell.poll() is None:
            work_off()
            time.sleep(0.05)
        output.seek(0)
        printed = output.read()
    assert shell.returncode == 0, printed
    assert printed.count('{"changed": true}') == 3
    assert Run.objects.get(date=DATE + DAY).published
    assert Run.objects.filter(revises__date=DATE).exists()
    setpoints, shown = json.loads(printed[printed.rindex('{"microgrid"') :]), json.loads(blocks("json")[0])
    assert setpoints["current"].keys() == shown["current"].keys()
    assert setpoints["current"]["devices"]["battery"].keys() == shown["current"]["devices"]["battery"].keys()


def test_the_tables_list_every_route_and_error():
    paths = version_1.get_openapi_schema()["paths"]
    routes = {
        f"{method.upper()} {re.sub(r'[a-z]+_id', 'id', path).removeprefix('/api/v1')}"
        for path, methods in paths.items()
        for method in methods
    }
    assert set(re.findall(r"^\| `((?:GET|POST) \S+)`", TEXT, re.MULTILINE)) == routes
    assert all(f"| {status} | `{code}` |" in TEXT for status, (code, _) in ERRORS.items())


def test_the_error_example_is_what_the_api_says(api, ids):
    answer = api.post(f"microgrids/{ids['Farm']}/states", {"devices": [{"name": "batery", "soc": 1}]}, 422)
    assert answer == json.loads(blocks("json")[1])


def test_home_assistants_templates_read_the_setpoints_and_report_the_charge(community, ids, clock):
    config = yaml.safe_load(blocks("yaml")[1].replace("!secret ", ""))
    [rest], [command] = config["rest"], config["rest_command"].values()
    Appliance.objects.update(microgrid=ids["Farm"], name="dishwasher", hours=1, windows="10-11")
    home = Api(make_member(community, "Farm", "farm"))

    def path(url):
        return url.partition("/api/v1/")[2].replace("/2/", f"/{ids['Farm']}/")

    def states(key):
        answer = home.get(path(rest["resource"]))
        return [
            jinja2.Template(rest[kind][0][key]).render(value_json=answer)
            for kind in ("sensor", "binary_sensor")
        ]

    assert states("availability") == ["False", "False"]
    published(community)
    assert states("availability") == ["True", "True"]
    battery = home.get(f"microgrids/{ids['Farm']}/plans/{DATE}")["schedule"]["devices"][0]
    assert states("value_template") == [str(battery["power_kw"][10]), "True"]
    clock.shift(DAY / 24)
    assert states("value_template") == [str(battery["power_kw"][11]), "False"]
    home.post(path(command["url"]), jinja2.Template(command["payload"]).render(states=lambda entity: "62"))
    assert ChargeReport.objects.get().soc == pytest.approx(0.62)
