import pytest
from django.db import IntegrityError

from community.planning.starting import start_run
from community.runs.models import Run
from community.runs.publishing import current_plan, publish
from solver.errors import InputError
from tests.building import DATE, finished_run, make_community

pytestmark = pytest.mark.django_db


def test_a_day_has_one_published_run_and_only_a_finished_one():
    community = make_community()
    first, second = finished_run(community), finished_run(community, method="direct")
    assert current_plan(community, DATE) is None
    with pytest.raises(InputError, match="hasn't finished"):
        publish(start_run(community, DATE))
    publish(first)
    publish(second)
    assert list(Run.objects.filter(published=True)) == [second] == [current_plan(community, DATE)]
    with pytest.raises(IntegrityError):
        Run.objects.filter(pk=first.pk).update(published=True)
