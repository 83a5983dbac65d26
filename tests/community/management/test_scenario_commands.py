import io

import pytest
from django.core.management import call_command

from community.cli.main import FILE_COMMANDS, SITE_COMMANDS
from microgrids.models import Community
from solver.errors import InputError
from tests.community.cli.running import run_command
from tests.outside import ROOT

PAPER4 = ROOT / "microgrids/examples/paper4.yaml"


def said_by(*words):
    call_command(*words, stdout=(said := io.StringIO()))
    return said.getvalue()


@pytest.mark.django_db
def test_an_exported_community_comes_back_under_another_name_and_never_over_itself(tmp_path):
    assert "with 4 microgrids" in said_by("import_scenario", PAPER4, "--name=Four")
    said_by("export_scenario", "Four", f"--out={tmp_path}")
    with pytest.raises(InputError, match="Four"):
        said_by("import_scenario", tmp_path / "scenario.yaml")
    said_by("import_scenario", tmp_path / "scenario.yaml", "--name=Again")
    assert [one.microgrids.count() for one in Community.objects.all()] == [4, 4]


@pytest.mark.django_db
def test_an_unknown_community_is_met_with_the_likely_one(tmp_path):
    said_by("import_scenario", PAPER4, "--name=Four homes")
    with pytest.raises(InputError, match=r"no community is named 'For homes'.*Four homes"):
        said_by("export_scenario", "For homes", f"--out={tmp_path}")


@pytest.mark.parametrize("name", [*FILE_COMMANDS, *SITE_COMMANDS])
def test_every_listed_command_has_help(name, capsys):
    assert run_command(name, "--help") == 0
    assert f"usage: commonwatt {name}" in capsys.readouterr().out
