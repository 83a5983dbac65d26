import datetime as dt
import re

from microgrids.scenario.files import read_scenario
from microgrids.scenario.freeze import freeze_day
from microgrids.values.fields import Spec
from tests.outside import ROOT

REFERENCE = (ROOT / "docs/reference/scenario.md").read_text(encoding="utf-8")


def specs_below(spec):
    for kind in spec.__subclasses__():
        yield kind
        yield from specs_below(kind)


def test_it_names_every_key():
    named = {word for code in re.findall("`([^`\n]+)`", REFERENCE) for word in re.findall(r"\w+", code)}
    specs = [spec for spec in specs_below(Spec) if spec.__module__.startswith("microgrids.scenario")]
    assert {key for spec in specs for key in spec.model_fields} <= named


def test_its_first_example_gives_a_day_to_plan(tmp_path):
    path = tmp_path / "example.yaml"
    path.write_text(re.search("```yaml\n(.*?)```", REFERENCE, re.S)[1], encoding="utf-8")
    day = freeze_day(*read_scenario(path), dt.date(2025, 6, 10))
    assert [microgrid.load_kw[0] for microgrid in day.microgrids] == [0.3, 2.5]
