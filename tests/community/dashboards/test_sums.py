import datetime as dt

import numpy as np
import pytest

from community.charts.day_axis import edge_labels
from community.dashboards.charts.map_places import name_sides, places_of
from community.dashboards.charts.trade_map import MOST_ARROWS, trade_map
from community.dashboards.sums.costs import cost_parts
from community.dashboards.sums.power import LOST, NEIGHBOURS, balances, energy_paths, flows_kw
from community.dashboards.sums.trades import hour_edges, pairs_of
from community.runs.stored import tables_of
from community.site.figures import figure, saving_words
from solver.day import Day
from solver.trading.trades import Trades
from tests.building import finished_run, make_community


@pytest.mark.parametrize(
    ("alone", "saving", "words"),
    [
        (10, 1, "10.0% less cost"),
        (10, -1, "10.0% more cost"),
        (-10, 2, "20.0% more income"),
        (-10, -2, "20.0% less income"),
        (10, -1e-9, "no change"),
        (10, 10, "100.0% less cost"),
        (0, 1, ""),
        (0.001, 0.0005, ""),
        (0.01, 0.5, ""),
    ],
)
def test_a_percentage_says_what_it_is_of_or_is_left_out(alone, saving, words):
    assert saving_words(alone, saving, "EUR") == words


def test_a_figure_rounds_halves_up_and_is_never_a_negative_zero():
    assert [figure(value, 2) for value in (-0.001, 1.005, -1234.5)] == ["0.00", "1.01", "−1,234.50"]


def test_the_balance_of_two_steady_neighbours(db):
    homes = [{"name": "A", "location": [0, 0], "pv": 2}, {"name": "B", "location": [2, 0], "load": 3}]
    planned, alone = balances(tables_of(finished_run(make_community(microgrids=homes))))
    assert list(vars(planned).values()) == pytest.approx([24 * 1.8, 24 * 0.2, 24 * 1.2, 1.2, 0.6])
    assert list(vars(alone).values()) == pytest.approx([0, 0, 72, 3, 0])


@pytest.mark.parametrize("slot", [None, 24])
def test_every_kwh_of_the_sankey_has_a_source_and_a_use(run, slot):
    tables = tables_of(run)
    paths = energy_paths(tables, None, slot)
    kwh = {flow: kw[slice(None) if slot is None else slot].sum() / 2 for flow, kw in flows_kw(tables).items()}

    def through(node, end):
        return sum(one for path, one in paths.items() if path[end] == node)

    for source in ("solar", "discharge", "grid_import"):
        assert through(source, 0) == pytest.approx(kwh[source], abs=1e-6)
    for use in ("load", "appliances", "charge", "grid_export"):
        assert through(use, 1) == pytest.approx(kwh[use], abs=1e-6)
    assert through(NEIGHBOURS, 0) == pytest.approx(through(NEIGHBOURS, 1)) == pytest.approx(kwh["sent"])
    assert paths[NEIGHBOURS, LOST] == pytest.approx(kwh["sent"] - kwh["received"])


def test_a_members_lines_sum_to_its_total(run):
    tables = tables_of(run)
    lines = [cost_parts(tables, member) for member in range(run.size)]
    assert [sum(line.amount for line in own) for own in lines] == pytest.approx(tables.costs.total)
    assert {
        line.price for line in lines[0] if line.title == "Grid fee on shared energy"
    }.pop() == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("date", "hours"),
    [
        (dt.date(2025, 3, 30), ["01:00", "03:00", "04:00"]),
        (dt.date(2025, 10, 26), ["01:00", "02:00 CEST", "02:00 CET"]),
    ],
)
def test_the_table_skips_and_repeats_an_hour_as_the_clock_does(date, hours):
    day = Day(date, "Europe/Berlin", 30)
    edges = hour_edges(day)
    assert [edge_labels(day)[edge] for edge in edges[1:4]] == hours
    assert set(np.diff(edges)) == {2}


def test_the_map_has_true_distances_also_across_the_date_line():
    places = places_of(np.array([[60, 179.995], [60, -179.995], [60.01, 179.995]]), geographic=True)
    assert places[1:] - places[0] == pytest.approx(np.array([[0.556, 0], [0, 1.112]]), abs=1e-3)


def test_the_flats_of_one_building_stand_apart():
    assert len(np.unique(places_of(np.zeros((3, 2)), geographic=False), axis=0)) == 3


def test_a_name_is_left_out_rather_than_drawn_over_another():
    sides = name_sides(np.full((5, 2), 100.0), ["Flat"] * 5, range(5), 200)
    assert sides == {0: "top center", 1: "bottom center"}


def test_a_crowded_map_keeps_the_largest_arrows():
    sellers, kwh = np.arange(200), np.arange(1.0, 201)
    pairs = pairs_of(Trades(sellers * 0, sellers, sellers + 1, kwh, kwh, kwh))
    places, names = np.random.default_rng(0).random((201, 2)), [str(number) for number in range(201)]
    drawing = trade_map(places, names, pairs, size_px=(400, 400), in_km=False)
    (heads,) = (trace for trace in drawing["data"] if trace.get("name") == "Widest arrow")
    assert [text.split()[0] for text in heads["hovertext"]] == names[199 : 199 - MOST_ARROWS : -1]
