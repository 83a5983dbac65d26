import numpy as np
import pytest
from django.urls import reverse

from community.billing.period.meters import MissingReadingsError
from community.billing.starting import start_correction
from microgrids.models import SeriesImport
from microgrids.series.curve import Curve
from microgrids.stored.screening import accept
from solver.errors import InputError
from tests.building import DATE, log_in, make_user
from tests.community.billing.billing import (
    LAST,
    add_readings,
    corrected,
    draft,
    figures_of,
    hourly,
    issued,
    metered_community,
    notes_of,
)

pytestmark = pytest.mark.django_db


def wild(hour=9):
    curve = hourly([1])
    return Curve(curve.edges_ms, np.where(np.arange(len(curve.values)) == hour, 20_000, curve.values))


def school_kwh(settlement):
    school = figures_of(settlement)["School"]
    return school.grid_import_kwh + school.community_import_kwh, school.estimated_hours


def test_a_wild_reading_stops_it_as_a_gap_does_until_an_operator_accepts_it(client):
    community = metered_community(curves={"school meter": wild()})
    log_in(client, make_user("operator", community))
    form = {"first_day": DATE, "last_day": LAST, "rule": "pairing"}
    page = client.post(reverse("new_settlement", args=[community.pk]), form).text
    assert f"School: A value far above all the others: 20,000 kW on {DATE} from 09:00 to 10:00." in page
    assert reverse("held_values", args=[community.pk]) in page
    accept(community.held_values.get(), None)
    settlement = draft(community)
    assert school_kwh(settlement) == (20_047, 0)
    assert "Billed as it stands, though it looks wrong. School" in notes_of(settlement)


def test_an_estimate_takes_its_place_until_the_reading_is_mended():
    community = metered_community(curves={"school meter": wild()})
    original = issued(community, estimate=True)
    assert school_kwh(original) == (48, 1)
    with pytest.raises(MissingReadingsError, match="20,000 kW"):
        start_correction(original)
    add_readings(community, "school meter", hourly([1]))
    correction = corrected(original)
    assert correction.statements.get().standing.estimated_hours == 0
    assert notes_of(correction) == ""


def test_a_value_from_before_the_upgrade_is_billed_and_pointed_out():
    community = metered_community(curves={"school meter": wild()})
    SeriesImport.objects.update(is_accepted=True)
    settlement = draft(community)
    assert school_kwh(settlement) == (20_047, 0)
    assert "20,000 kW" in notes_of(settlement)


def test_a_reading_is_held_against_the_connections_limit_and_only_on_days_that_are_billed():
    community = metered_community(curves={"school meter": hourly([60])})
    assert school_kwh(draft(community)) == (60 * 48, 0)
    community.microgrids.filter(name="School").update(import_limit_kw=11)
    with pytest.raises(MissingReadingsError, match="far above the import limit of 11 kW"):
        draft(community)
    add_readings(community, "school meter", wild(60))
    assert school_kwh(draft(community)) == (48, 0)


def test_prices_per_megawatt_hour_stop_it_even_with_estimates():
    community = metered_community(curves={"spot": hourly([90, 120])}, tariff={"buy": "spot", "sell": 0})
    with pytest.raises(InputError, match="'spot': "):
        draft(community, estimate=True)
