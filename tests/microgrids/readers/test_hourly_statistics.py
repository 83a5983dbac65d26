"""One home's history as both kinds of Home Assistant download it. It uses 1, 2, 3 and 4 kW from midnight."""

import pytest

from microgrids.readers.options import AmbiguousFileError
from tests.microgrids.readers.reading import read, read_rows, rows_of

HOURS = [("00:00", "01:00", 1), ("01:00", "02:00", 2), ("02:00", "03:00", 3), ("03:00", "04:00", 4)]
COUNTER, POWER = [701, 703, 706, 710], [1, 2, 3, 4]
COUNTER_STATES = [("03:30", 708), ("03:59", 709.9333333333333), ("04:30", 712)]
POWER_STATES = [("03:30", 4), ("04:30", 5)]
sides = pytest.mark.parametrize("side", ["start", "end"])


def entity(name, side, statistics, states=(), seconds="00"):
    """The download leaves out the statistics that are stamped after the first state."""
    clocks = [f"{hour + (side == 'end'):02}:00" for hour in range(len(statistics))]
    rows = [(f"{clock}:{seconds}", value) for clock, value in zip(clocks, statistics, strict=True)]
    rows = [row for row in rows if not states or row[0] < states[0][0]] + [(f"{c}:00", v) for c, v in states]
    return "".join(f"sensor.{name},{value},2025-12-01T{clock}.000Z\n" for clock, value in rows)


def history(*entities):
    return "entity_id,state,last_changed\n" + "".join(entities)


@sides
@pytest.mark.parametrize(("values", "unit", "hours"), [(COUNTER, "kWh", HOURS[1:]), (POWER, "kW", HOURS)])
def test_statistics_alone_are_asked_about(side, values, unit, hours):
    content = history(entity("grid", side, values))
    with pytest.raises(AmbiguousFileError, match=r"2025\.11.*--stamps"):
        read_rows(content, unit=unit)
    assert read_rows(content, unit=unit, stamps=side) == hours


@sides
def test_a_counter_that_goes_on_in_states_shows_the_side_for_the_whole_file(side):
    content = history(
        entity("pv", side, POWER, POWER_STATES), entity("energy", side, COUNTER, COUNTER_STATES)
    )

    counted = read(content, "one", column="energy")
    powers = read_rows(content, column="pv", unit="kW")

    assert counted.stamps == side
    assert rows_of(counted.columns[0].curve)[:4] == [
        *HOURS[1:3],
        ("03:00", "03:30", 4),
        ("03:30", "03:59", 4),
    ]
    assert powers[:3] == HOURS[:3]
    assert ("03:30", "04:30", 4) in powers


@sides
def test_a_counter_that_stands_still_shows_nothing(side):
    with pytest.raises(AmbiguousFileError, match="--stamps"):
        read(history(entity("energy", side, [*COUNTER[:3], 706], [("03:30", 706), ("05:00", 707)])))


def test_the_answer_for_statistics_does_not_move_states():
    content = history(entity("pv", "end", [], POWER_STATES))
    assert read_rows(content, unit="kW", stamps="end")[0] == ("03:30", "04:30", 4)


def test_an_hour_without_a_statistic_is_a_gap():
    lines = history(entity("pv", "end", POWER)).splitlines()
    assert read_rows("\n".join(lines[:2] + lines[3:]), unit="kW", stamps="end") == [HOURS[0], *HOURS[2:]]


def test_rows_near_the_hour_are_states_with_a_note_unless_the_side_is_given():
    content = history(entity("energy", "start", [*COUNTER, 715, 721], seconds="16"))
    assert "read.maybe_statistics" in [note.code for note in read(content).notes]
    assert (read_rows(content)[0], read_rows(content, stamps="start")[0]) == (("00:00", "01:00", 2), HOURS[1])


def test_an_answer_that_a_counter_contradicts_counts_but_is_pointed_out():
    export = read(history(entity("energy", "end", COUNTER, COUNTER_STATES)), stamps="start")
    assert (export.stamps, export.notes[-1].code) == ("start", "read.other_statistics")
