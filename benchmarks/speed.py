"""How fast planning is, each figure beside its baseline from the same run.

python -m benchmarks.speed [ROW]... [--members 500] [--repeats 1]
"""

import argparse
import datetime as dt
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import highspy
import yaml

from benchmarks.first_release import first_release
from benchmarks.generator import EXAMPLES, write_scenario
from benchmarks.planning import Measured, frozen, plan
from benchmarks.textbook import solve_textbook
from solver.community_day import CommunityDay
from solver.methods.planner import solve
from solver.methods.replan import day_from
from solver.options import SolveOptions
from solver.outcome import Outcome

NIGHT_RATE = Path(__file__).parent / "scenarios" / "night_rate.yaml"
COORDINATED = "--method=coordinated"


def line(what: str, run: Measured, baseline: Measured | None = None, *, faster: bool = False) -> str:
    """Give a line of the table. Against a baseline, it is so many times as long, or as fast."""
    text = f"{what:<44}{run.seconds:>8.2f}{run.cpu_seconds:>8.2f}{run.largest_megabytes or '':>7}"
    text += f"{run.megabytes or '':>7}{run.summary['alone_cost']:>11.2f}{run.summary['total_cost']:>11.2f}"
    if baseline is None:
        return text
    ratios = (run.seconds / baseline.seconds, run.cpu_seconds / baseline.cpu_seconds)
    wall, cpu = (1 / ratio if faster else ratio for ratio in ratios)
    return f"{text}  {wall:.2f} times as {'fast' if faster else 'long'} ({cpu:.2f} in CPU time)"


def textbook(scenario: Path) -> Measured:
    community = frozen(scenario)
    # HiGHS has one pool of threads in a process, and the textbook's size of it isn't ours.
    highspy.Highs.resetGlobalScheduler(True)
    found = [solve_textbook(one, community.day) for one in community.microgrids]
    highspy.Highs.resetGlobalScheduler(True)
    cost, seconds, cpu_seconds = map(sum, zip(*found, strict=True))
    return Measured(seconds, cpu_seconds, {"alone_cost": cost, "total_cost": cost})


def solved(community: CommunityDay) -> tuple[Measured, Outcome]:
    """Coordinate in this process, with no files to read or write."""
    began, cpu_began = time.perf_counter(), time.process_time()
    outcome = solve(community, "coordinated", SolveOptions())
    summary = {"alone_cost": outcome.costs.alone.sum(), "total_cost": outcome.costs.total.sum()}
    return Measured(time.perf_counter() - began, time.process_time() - cpu_began, summary), outcome


def paper(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """The paper's communities against the textbook, on both solvers."""
    yield line("paper4, pairing", plan(EXAMPLES / "paper4.yaml", repeats=repeats))
    yield line("paper50, textbook", baseline := textbook(EXAMPLES / "paper50.yaml"))
    for solver in ["highs"] + ["glpk"] * bool(shutil.which("glpsol")):
        for method in ("pairing", "coordinated"):
            run = plan(EXAMPLES / "paper50.yaml", f"--method={method}", f"--solver={solver}", repeats=repeats)
            yield line(f"paper50, {method}, {solver}", run, baseline, faster=True)


def large(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """Both methods against the textbook, and beside the first release, whose members answer in turn."""
    scenario, earlier = write_scenario(folder / "scenario", members), first_release(folder / "first")
    yield line(f"{members} members, textbook", baseline := textbook(scenario))
    for method in ("pairing", "coordinated"):
        runs = (
            plan(scenario, f"--method={method}", repeats=repeats),
            plan(scenario, f"--method={method}", repeats=repeats, code=earlier),
        )
        for remark, run in zip(("", ", first release"), runs, strict=True):
            yield line(f"{members} members, {method}{remark}", run, baseline, faster=True)
    now, before = (run.summary["alone_cost"] - run.summary["total_cost"] for run in runs)
    yield f"  coordinated saves {now / before:.2%} of what the first release's does"


def scale(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """Pairing for ten times the members."""
    few, many = (plan(write_scenario(folder / str(size), size)) for size in (members, 10 * members))
    yield line(f"{members} members, pairing", few)
    yield line(f"{10 * members} members, pairing", many, few)


def quarters(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """Quarter hours with a day of look-ahead, against half hours with none."""
    fine = write_scenario(folder / "fine", members, step_minutes=15, look_ahead_hours=24)
    baseline = plan(write_scenario(folder / "coarse", members), COORDINATED, repeats=repeats)
    yield line(f"{members} members, coordinated", baseline)
    yield line("  at quarter hours, 24 hours ahead", plan(fine, COORDINATED, repeats=repeats), baseline)


def replan(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """A re-plan at 09:00 in which every tenth member's load has risen by a fifth, against the first plan."""
    solved(frozen(write_scenario(folder / "warm-up", 10)))
    for size in (members // 10, members):
        community = frozen(write_scenario(folder / str(size), size))
        first, outcome = solved(community)
        later = day_from(community, 18, {own.name: own for own in outcome.plans})
        changed = (
            one if at % 10 else replace(one, load_kw=1.2 * one.load_kw)
            for at, one in enumerate(later.microgrids)
        )
        later = replace(later, microgrids=tuple(changed))
        yield line(f"{size} members, first plan", first)
        yield line("  re-plan, resumed", solved(replace(later, last_round=outcome.last_round))[0], first)
        yield line("  re-plan, afresh", solved(later)[0], first)


def memory(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """Four times the members, at quarter hours."""
    scenario = write_scenario(folder, 4 * members, step_minutes=15)
    yield line(f"{4 * members} members at quarter hours, coordinated", plan(scenario, COORDINATED))


def night(folder: Path, members: int, repeats: int) -> Iterator[str]:
    """Twenty homes whose night rate is below the export price, against the same selling at 0.05."""
    keys, date = yaml.safe_load(NIGHT_RATE.read_text(encoding="utf-8")), dt.date(2025, 6, 10)
    keys["tariff"]["sell"] = 0.05
    shutil.copy(NIGHT_RATE.with_suffix(".csv"), folder)
    (folder / "plain.yaml").write_text(yaml.safe_dump(keys), encoding="utf-8")
    baseline, run = (plan(one, date=date, repeats=repeats) for one in (folder / "plain.yaml", NIGHT_RATE))
    yield line("night rate, selling at 0.05", baseline)
    yield line(f"night rate, selling at 0.15, {len(run.summary['warnings'])} warnings", run, baseline)


ROWS: dict[str, Callable[[Path, int, int], Iterator[str]]] = {
    row.__name__: row for row in (paper, large, scale, quarters, replan, memory, night)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:<10}{row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="default: all")
    parser.add_argument("--members", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=1, help="take the median of so many runs")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"there is no row '{unknown[0]}'; choose from {', '.join(ROWS)}")
    print(f"{'':<44}{'Wall s':>8}{'CPU s':>8}{'MB one':>7}{'MB all':>7}{'Alone':>11}{'Total':>11}")
    for name in arguments.rows or ROWS:
        with tempfile.TemporaryDirectory() as folder:
            for text in ROWS[name](Path(folder), arguments.members, arguments.repeats):
                print(text, flush=True)


if __name__ == "__main__":
    main()
