import re

import pytest

from microgrids.models import Community, Microgrid
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import document
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.building import finished_run, log_in, make_community, make_user
from tests.microgrids.admin.editing import Form, address, page_of

pytestmark = pytest.mark.django_db
HOMES = [{"name": "Roof", "pv": 2}, {"name": "Flat", "load": 1}]


@pytest.fixture
def unplaced(client):
    community = make_community(loss_factor=0, tariff={"buy": 0.3, "sell": 0.1}, microgrids=HOMES)
    log_in(client, make_user("operator", community))
    return community


def open_parts(response):
    return re.findall("<details open><summary>(.*?)</summary>", response.text)


def test_a_folded_part_opens_when_it_is_wrong_or_in_use(client, unplaced):
    page = page_of(unplaced.microgrids.get(name="Flat"))
    series = "Load, PV and meters from series"
    assert open_parts(client.get(page)) == [series]
    wrong = Form(client, page).type({"import_limit_kw": "plenty"}).send()
    assert open_parts(wrong) == [series, "Limits and peak"]
    Form(client, page).type({"import_limit_kw": "0", "load_add": "0"}).save()
    assert open_parts(client.get(page)) == ["Limits and peak"]


def test_with_no_loss_by_distance_microgrids_need_no_location(client, unplaced):
    form = Form(client, address(Microgrid, "add", community=unplaced.pk))
    assert form.type({"name": "Barn", "members-0-name": "The farmer"}).save().status_code == 302
    assert unplaced.microgrids.get(name="Barn").members.get().name == "The farmer"
    scenario = scenario_of(unplaced)
    assert checked_scenario(document(scenario)) == scenario
    assert finished_run(unplaced).saving == pytest.approx(24 * (0.3 - 0.1))


def test_a_loss_by_distance_needs_every_location(client, unplaced):
    refused = Form(client, page_of(unplaced)).type({"loss_factor": "1"}).send()
    assert "Roof" in refused.context["adminform"].form.errors["loss_factor"][0]
    assert Community.objects.get().loss_factor == 0
    with pytest.raises(InputError, match="location: is required, unless"):
        checked_scenario(document(scenario_of(unplaced)) | {"loss_factor": None})
