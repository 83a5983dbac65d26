import datetime as dt

from tests.community.uploads.sending import table, values_of
from tests.microgrids.readers.reading import SAMPLES

JUNE_20 = dt.date(2025, 6, 20)
NEXT_DAY = JUNE_20 + dt.timedelta(1)


def hold(community, name, number, **days):
    community.microgrids.get(name=name).meter_numbers.create(number=number, **days)


def test_a_meter_that_moves_gives_each_home_its_own_days(send, community):
    hold(community, "Baker", "4711001", last_day=JUNE_20)
    hold(community, "Farm", "4711001", first_day=NEXT_DAY)
    send(table({"4711001 net (kW)": [1, 2, 3, 4]}, "2025-06-20 22:00")).imported()
    assert (values_of(community, "Baker net"), values_of(community, "Farm net")) == ([1, 2], [3, 4])


def test_an_old_and_a_new_meter_make_one_series(send, community):
    hold(community, "Baker", "4711001", last_day=JUNE_20)
    hold(community, "Baker", "4711002", first_day=NEXT_DAY)
    draft = send(
        table({"4711001 net (kW)": [1, 2, 0, 0], "4711002 net (kW)": [0, 0, 3, 4]}, "2025-06-20 22:00")
    )
    assert "2 of 4 columns have nowhere to go" in draft.text
    draft.imported()
    assert values_of(community, "Baker net") == [1, 2, 3, 4]


def test_a_meter_with_no_known_number_finds_its_home_by_the_holders_name(send, community):
    community.microgrids.get(name="Baker").members.create(name="Bäckerei")
    community.microgrids.get(name="Farm").members.create(name="Schule", last_day=dt.date(2024, 1, 1))
    targets = send((SAMPLES / "eda_report.csv").read_bytes()).targets.values()
    assert {target for target in targets if target[0] != "skip"} == {
        ("meter_import", "Baker"),
        ("meter_shared_import", "Baker"),
        ("meter_export", ""),
        ("meter_shared_export", ""),
    }
