"""The community that uses every key of the scenario file."""

from microgrids.stored.exchange import import_scenario
from tests.outside import ROOT

EVERY_KEY = ROOT / "tests/microgrids/scenario/every_key.yaml"


def lime_row(**options):
    return import_scenario(EVERY_KEY, **options)
