import pytest

from microgrids import limits
from microgrids.values.yaml_text import load_yaml
from solver.errors import InputError
from tests.microgrids.scenario.writing import home, read, refusal

DOUBLINGS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        pytest.param(DOUBLINGS, "aliases repeat more than the limit of 1,000,000 values", id="aliases"),
        pytest.param("[" * 1_000_000, "nested deeper than the limit of 20 levels", id="brackets"),
        pytest.param("- " * 1_000_000, "nested deeper than the limit of 20 levels", id="dashes"),
        pytest.param("a: &a [*a]", "refers to no finished anchor", id="cycle"),
    ],
)
def test_a_file_that_would_grow_without_bound_is_refused_before_it_has(text, words):
    with pytest.raises(InputError, match=words):
        load_yaml(text.encode())


def test_a_file_past_the_size_limit_is_refused_unread():
    with pytest.raises(InputError, match="larger than the limit of 32 MB"):
        load_yaml(b"[" * (limits.SCENARIO_BYTES + 1))


def test_too_many_values_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "SCENARIO_VALUES", 100)
    with pytest.raises(InputError, match="more than the limit of 100 values"):
        load_yaml(b"- x\n" * 100)


def test_anchors_and_merges_within_the_limits_work(tmp_path):
    first = home("batteries: &b {name: b, capacity_kwh: 5, charge_kw: 2, soc_initial: 0}", "A")
    scenario, _ = read(tmp_path, first, home("batteries: {<<: *b, charge_kw: 3}", "B"))
    assert [(one.batteries[0].capacity_kwh, one.batteries[0].charge_kw) for one in scenario.microgrids] == [
        (5, 2),
        (5, 3),
    ]


def test_too_many_devices_are_refused(tmp_path):
    lamps = "".join(f"- {{name: lamp {n}, power_kw: 1, hours: 1}}\n" for n in range(51))
    assert "appliances: has more than the limit of 50 entries" in refusal(
        tmp_path, home(f"appliances:\n{lamps}")
    )


def test_the_list_of_problems_has_an_end(tmp_path):
    lines = refusal(tmp_path, *(home("share: x", f"H{n}") for n in range(300))).splitlines()
    assert len(lines) == limits.PROBLEMS_LISTED + 1
    assert lines[-1].endswith("mend these first")


def test_one_series_file_named_without_end_is_not_read_without_end(tmp_path):
    (tmp_path / "a.csv").write_text("time,a\n2025-06-10T00:00Z,1\n2025-06-10T01:00Z,1\n")
    lines = refusal(tmp_path, home(), top=f"series: [{'a.csv, ' * 1000}]").splitlines()
    assert len(lines) == limits.PROBLEMS_LISTED + 2
