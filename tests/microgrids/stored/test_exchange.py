from unittest import mock

import numpy as np
import pytest
from django.apps import apps
from django.db import IntegrityError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from community.files.folder import write_folder
from microgrids.devices.registry import KINDS
from microgrids.models import Community, SeriesBlock
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.export import scenario_files
from microgrids.scenario.files import read_scenario_layers
from microgrids.scenario.schema import document
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.series_store.layers import read_curves
from microgrids.stored import writing
from microgrids.stored.exchange import export_scenario, import_scenario
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.building import DATE, daily_curve, make_community
from tests.microgrids.every_key import EVERY_KEY, lime_row
from tests.outside import ROOT, shared_file

pytestmark = pytest.mark.django_db


def values_of(layers):
    return {
        name: {kind: [part.tolist() for part in curve.intervals()] for kind, curve in by_kind.items()}
        for name, by_kind in layers.items()
    }


def row_counts():
    return {model: model.objects.count() for model in apps.get_app_config("microgrids").get_models()}


def assert_round_trip_loses_nothing(path, folder):
    scenario, layers = read_scenario_layers(path)
    write_folder(folder, export_scenario(import_scenario(path)))
    again, layers_again = read_scenario_layers(folder / "scenario.yaml")
    assert again == scenario
    assert values_of(layers_again) == values_of(layers)


@pytest.mark.parametrize(
    "path", [EVERY_KEY, ROOT / "microgrids/examples/paper50.yaml"], ids=lambda path: path.stem
)
def test_a_round_trip_loses_nothing(path, tmp_path):
    assert_round_trip_loses_nothing(path, tmp_path / "out")


def test_a_round_trip_of_the_measured_street_loses_nothing(tmp_path):
    assert_round_trip_loses_nothing(shared_file("scenarios/street_summer.yaml"), tmp_path / "out")


def test_the_sample_has_every_key_so_that_the_round_trip_covers_a_new_one():
    def keys_in(spec):
        yield from (
            (name, getattr(spec, name) != field.default) for name, field in type(spec).model_fields.items()
        )
        for _, value in spec:
            for part in value if isinstance(value, tuple) else [value]:
                yield from keys_in(part) if hasattr(part, "model_dump") else ()

    keys = list(keys_in(read_scenario_layers(EVERY_KEY)[0]))
    of_a_run = {"hours_left", "units_left"}
    assert {name for name, _ in keys} - of_a_run == {name for name, is_set in keys if is_set}


NAMES = [
    *("load", "No", "1e3", "010", "=A1", "a, b", "null", "日本", "x: y", "series_1", "a  b", "a:\xa0b", "'a"),
    *("time", "Date", "Zeit", "hour", "unit", "meter", "status", "value", "entity_id", "time zone"),
    *("kWh", "use_kwh", "PV (W)", "roof W", "load_kw", "spot_eur_mwh", "price ct", "gas m3"),
]


@st.composite
def curves(draw):
    steps = draw(st.lists(st.sampled_from([5, 15, 60]), min_size=1, max_size=2))
    minutes = [step for step in steps for _ in range(draw(st.integers(1, 4)))]
    values = [draw(st.floats(-1e4, 1e4) | st.just(np.nan)) for _ in minutes[1:]]
    # Around the hour that Berlin repeats.
    start_ms = 1_761_433_200_000 + 60_000 * draw(st.sampled_from([0, 15, 60, 120]))
    return Curve(start_ms + 60_000 * np.cumsum([0, *minutes]), np.array([0.1, *values]))


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    st.dictionaries(
        st.sampled_from(NAMES),
        st.dictionaries(st.sampled_from([MEASURED, ESTIMATED, FORECAST]), curves()),
        max_size=3,
    )
)
def test_series_of_any_name_kind_and_step_read_back_bit_for_bit(tmp_path, layers):
    assert_series_read_back(tmp_path, layers)


@pytest.mark.parametrize("name", NAMES)
def test_a_series_name_is_never_taken_for_a_unit_or_a_time(tmp_path, name):
    rising = {MEASURED: daily_curve(range(96))}
    assert_series_read_back(tmp_path, {name: rising})
    assert_series_read_back(tmp_path, {name: rising, "other": rising})


def test_plain_names_head_their_columns_and_others_share_the_file():
    community = make_community(
        curves=dict.fromkeys(["sun", "spot", "0123", "use_kwh"], daily_curve([1, 2, 3]))
    )
    files = export_scenario(community)
    assert list(files) == ["scenario.yaml", "series.csv"]
    assert files["series.csv"].startswith(b"time,series_1,spot,sun,series_4\n")


def assert_series_read_back(tmp_path, layers):
    homes = [{"name": name, "location": [0, 0], "load": {"series": name}} for name in layers]
    scenario = checked_scenario(
        {
            "name": "No",
            "time_zone": "Europe/Berlin",
            "currency": "EUR",
            "step_minutes": 60,
            "microgrids": homes,
        }
    )
    for name, data in scenario_files(scenario, layers).items():
        (tmp_path / name).write_bytes(data)
    again, layers_again = read_scenario_layers(tmp_path / "scenario.yaml")
    assert (document(again), values_of(layers_again)) == (document(scenario), values_of(layers))


def test_an_import_never_replaces_a_community_but_takes_another_name():
    first = lime_row()
    before = row_counts()
    with pytest.raises(InputError, match="'Lime Row' already exists; import this one under another name"):
        lime_row()
    assert row_counts() == before
    second = lime_row(name="Lime Row 2")
    assert scenario_of(second) == scenario_of(first).model_copy(update={"name": "Lime Row 2"})


def test_a_file_with_a_mistake_adds_nothing():
    with pytest.raises(InputError):
        import_scenario(ROOT / "tests/cases/several_mistakes.yaml")
    assert not any(row_counts().values())


def test_an_import_that_fails_at_its_last_rows_leaves_nothing():
    create = writing.bulk_create_with_history

    def fail_at_the_end(rows, model, **options):
        if model is writing._ORDER[-1]:
            assert SeriesBlock.objects.exists()
            raise IntegrityError
        return create(rows, model, **options)

    with (
        mock.patch.object(writing, "bulk_create_with_history", fail_at_the_end),
        pytest.raises(IntegrityError),
    ):
        lime_row()
    assert not any(row_counts().values())


def test_reading_a_community_takes_the_same_queries_at_any_size(django_assert_max_num_queries):
    import_scenario(ROOT / "microgrids/examples/paper50.yaml")
    community = Community.objects.get()
    with django_assert_max_num_queries(18 + 2 * len(KINDS)):
        scenario_of(community)


def test_a_year_of_quarter_hours_is_a_few_small_rows_and_a_day_is_one_query(django_assert_num_queries):
    year = daily_curve([0] * 96, days=365)
    readings = np.random.default_rng(0).gamma(2, 0.2, len(year.values)).round(3)
    community = make_community(curves={"sun": Curve(year.edges_ms, readings)})
    blocks = list(SeriesBlock.objects.values_list("data", flat=True))
    assert len(blocks) < 40
    assert sum(map(len, blocks)) < 5 * len(readings)
    day = community.day(DATE)
    with django_assert_num_queries(1):
        sun = read_curves(community, ["sun"], (day.start, day.end))["sun"]
    assert sun.values.tolist() == readings[:96].tolist()
