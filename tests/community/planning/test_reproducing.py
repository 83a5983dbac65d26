"""A re-plan's downloaded inputs, given to the command that its page shows."""

import io
import json
import re
import zipfile

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from community.files import past_file
from community.planning.replanning import start_replan
from community.runs.files import result_files
from community.runs.publishing import publish
from microgrids.models import Battery, ChargeReport
from tests.building import DATE, finished, finished_run, log_in, make_community, make_user
from tests.community.cli.running import run_command

pytestmark = pytest.mark.django_db


@pytest.fixture
def download(client, tmp_path, monkeypatch):
    """Re-plans a day and unpacks its inputs. Gives the run, and the command on its page."""

    def replan(method="pairing", slot=12):
        community = make_community()
        publish(finished_run(community, method=method))
        day = community.day(DATE)
        ChargeReport.objects.create(
            battery=Battery.objects.get(), time=day.start + slot * day.step, soc=1 / 7
        )
        run = finished(start_replan(community, DATE, slot))
        log_in(client, make_user("operator", community))
        zipfile.ZipFile(io.BytesIO(client.get(reverse("run_inputs", args=[run.pk])).content)).extractall(
            tmp_path
        )
        monkeypatch.chdir(tmp_path)
        page = client.get(reverse("run_files", args=[run.pk])).text
        return run, strip_tags(re.search("<pre>commonwatt (.*)</pre>", page)[1]).split()

    return replan


@pytest.mark.parametrize(("method", "slot"), [("pairing", 0), ("pairing", 23), ("coordinated", 12)])
def test_the_pages_command_gives_a_replans_files(download, tmp_path, method, slot):
    run, command = download(method, slot)
    assert run_command(*command) == 0
    files = result_files(run, ["schedule.csv", "devices.csv", "trades.csv", "costs.csv"])
    assert {name: (tmp_path / "out" / name).read_bytes() for name in files} == files


def test_every_misfit_of_a_past_is_named_and_nothing_is_written(download, tmp_path, capsys):
    _, command = download()
    path = tmp_path / "past.json"
    sound = path.read_text()

    def refusal(data):
        path.write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())
        assert run_command(*command) == 2
        assert not (tmp_path / "out").exists()
        return capsys.readouterr().err

    past = json.loads(sound)
    assert "past.json: date: is 2025-06-11, but 2025-06-10 is being" in refusal(past | {"date": "2025-06-11"})
    assert "slots: must be from 1 to 23, not 24" in refusal(past | {"slots": 24})
    assert "line 1 column 40" in refusal(sound[:40].encode())
    assert "is not in UTF-8" in refusal(sound.encode("utf-16"))

    homes = past["microgrids"]
    homes["Mill"] = homes.pop("School")
    homes["Baker"]["load_kw"].pop()
    homes["Baker"]["devices"]["cold store"]["soc"] = [0.5] * 12
    del homes["Farm"]["devices"]["battery"]["soc"]
    said = refusal(past)
    for misfit in (
        "lacks the microgrid 'School'",
        "the scenario has no microgrid 'Mill' on this day",
        "microgrid 'Baker': load_kw has 11 values for 12 slots",
        "microgrid 'Baker': 'cold store' has no soc",
        "microgrid 'Farm': soc of 'battery' has 0 values for 12 slots",
    ):
        assert misfit in said

    past = json.loads(sound)
    past["microgrids"]["Farm"]["devices"]["battery"]["soc"][2] = 50
    past["microgrids"]["Farm"]["pv_kw"][0] = float("nan")
    said = refusal(past)
    assert "microgrids, Farm, devices, battery, soc, value 3: Input should be less than or equal to 1" in said
    assert "microgrids, Farm, pv_kw, value 1: Input should be a finite number" in said


def test_a_past_that_is_absent_or_too_large_is_refused(download, tmp_path, capsys, monkeypatch):
    _, command = download()
    monkeypatch.setattr(past_file, "MOST_BYTES", 10)
    assert run_command(*command) == 2
    (tmp_path / "past.json").unlink()
    assert run_command(*command) == 2
    assert re.findall("larger than the limit|can't be read", capsys.readouterr().err) == [
        "larger than the limit",
        "can't be read",
    ]
