"""How fast `commonwatt plan` is, against the textbook baseline of the same run.

python -m benchmarks.speed
"""

import shutil
import tempfile
from pathlib import Path

from benchmarks.generator import EXAMPLES, write_scenario
from benchmarks.planning import Measured, frozen, plan
from benchmarks.textbook import solve_textbook
from community.cli.planning import text_table


def textbook(scenario: Path) -> tuple[float, float]:
    community = frozen(scenario)
    costs, seconds = zip(*(solve_textbook(one, community.day) for one in community.microgrids), strict=True)
    return sum(costs), sum(seconds)


def _row(what: str, run: Measured, remark: str = "") -> list[str]:
    return [what, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", f"{run.summary['alone_cost']:.2f}", remark]


def _against_textbook(name: str, scenario: Path, *methods: str) -> tuple[list[list[str]], Measured]:
    cost, seconds = textbook(scenario)
    rows = [[f"{name}, textbook", f"{seconds:.2f}", "", f"{cost:.2f}", ""]]
    for method in methods:
        run = plan(scenario, f"--method={method}", repeats=3)
        rows.append(_row(f"{name}, {method}", run, f"{seconds / run.seconds:.1f} times as fast"))
    return rows, run


def main(folder: Path) -> None:
    paper4, paper50 = EXAMPLES / "paper4.yaml", EXAMPLES / "paper50.yaml"
    rows = [_row("paper4, pairing", plan(paper4, repeats=5))]
    rows += _against_textbook("paper50", paper50, "pairing", "coordinated")[0]
    if shutil.which("glpsol"):
        for method in ("pairing", "coordinated"):
            rows.append(
                _row(f"paper50, {method}, GLPK", plan(paper50, f"--method={method}", "--solver=glpk"))
            )
    more, small = _against_textbook("500 members", write_scenario(folder / "500", 500), "pairing")
    large = plan(write_scenario(folder / "5000", 5000))
    rows += [
        *more,
        _row("5,000 members, pairing", large, f"{large.seconds / small.seconds:.1f} times the time"),
    ]
    print(text_table([["What", "Time (s)", "Memory (MB)", "Cost alone", ""], *rows], figures=range(1, 4)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
