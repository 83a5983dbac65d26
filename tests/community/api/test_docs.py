"""Runs the examples of docs/reference/api.md as they are printed."""

import json
import os
import re
import subprocess
import time

from community.api.errors import ERRORS
from community.api.v1 import api as version_1
from community.runs.models import Run
from tests.building import DATE, work_off
from tests.community.people import DAY, published
from tests.outside import ROOT, program

TEXT = (ROOT / "docs/reference/api.md").read_text()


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
