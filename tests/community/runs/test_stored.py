import pytest

from community.planning.starting import start_run
from community.runs import stored
from community.runs.models import RunData
from solver.messages import Message
from tests.building import DATE, make_community

pytestmark = pytest.mark.django_db


def test_notices_keep_their_code_and_the_first_releases_sentences_still_open():
    run = start_run(make_community(), DATE)
    notice = Message("readings.late", "The readings end on {date}.", date=DATE).at("Farm")
    RunData.objects.update(notices=[notice, "An old {notice}."], forecasts={"sun": notice, "load": "Old."})
    assert stored.notices_of(run)[0] == stored.forecasts_of(run)["sun"] == notice
    assert (str(stored.notices_of(run)[1]), str(stored.forecasts_of(run)["load"])) == (
        "An old {notice}.",
        "Old.",
    )
