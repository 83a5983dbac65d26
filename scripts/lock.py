"""Locks the ranges in pyproject.toml to exact versions.

requirements-dev.txt is the lock. requirements.txt follows from it: the same versions, without the tools.
A version stays as it is for as long as it fits its range, unless it is named with --upgrade.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCK, RUNTIME = "requirements-dev.txt", "requirements.txt"
HEADINGS = {
    LOCK: "# The one lock: every library and tool. Written by `python scripts/lock.py`.\n",
    RUNTIME: f"# What the site needs, at the versions of {LOCK}. Written by `python scripts/lock.py`.\n",
}


def resolved(upgrades: list[str]) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        lock = shutil.copy(ROOT / LOCK, folder)
        upgrading = [f"--upgrade-package={name}" for name in upgrades]
        return {
            LOCK: HEADINGS[LOCK] + _compile("--extra=dev", f"--output-file={lock}", *upgrading),
            RUNTIME: HEADINGS[RUNTIME] + _compile(f"--constraint={lock}"),
        }


def _compile(*options: str) -> str:
    every_machine = ["--universal", "--python-version=3.11", "--fork-strategy=fewest"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--no-header", "--no-annotate"]
    done = subprocess.run([*command, *every_machine, *options], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a file is behind")
    parser.add_argument("--upgrade", nargs="+", default=[], metavar="NAME", help="take these at their newest")
    arguments = parser.parse_args()
    for name, text in resolved(arguments.upgrade).items():
        if not arguments.check:
            (ROOT / name).write_text(text)
        elif (ROOT / name).read_text() != text:
            sys.exit(f"{name} doesn't agree with pyproject.toml and the lock. Run: python scripts/lock.py")


if __name__ == "__main__":
    main()
