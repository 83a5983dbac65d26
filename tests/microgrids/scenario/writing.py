"""Small scenario files, written around the lines that a test is about."""

import textwrap

import pytest

from microgrids.scenario.files import read_scenario
from solver.errors import InputError

HEAD = "name: Test\ntime_zone: Europe/Berlin\ncurrency: EUR\nstep_minutes: 60\n"
TARIFF = "tariff: {buy: 0.3, sell: 0.1}\n"


def home(lines="", name="Home"):
    own = textwrap.indent(textwrap.dedent(lines).strip("\n"), "  ")
    return f"- name: {name}\n" + ("" if "location:" in own else "  location: [0, 0]\n") + f"{own}\n"


def read(folder, *microgrids, top=TARIFF):
    path = folder / "scenario.yaml"
    path.write_text(f"{HEAD}{textwrap.dedent(top)}\nmicrogrids:\n{''.join(microgrids)}", encoding="utf-8")
    return read_scenario(path)


def refusal(folder, *microgrids, **options):
    with pytest.raises(InputError) as error:
        read(folder, *microgrids, **options)
    return str(error.value)
