"""Follows the architecture page's recipe for a new kind of device, on a copy of the project."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

from microgrids.devices.registry import KINDS
from tests.outside import ROOT

TOY = Path(__file__).parent / "toy"
PACKAGES = ("community", "microgrids", "solver")


def test_a_toy_source_added_in_three_places_keeps_the_contract(tmp_path):
    for folder in (*PACKAGES, "templates", "static", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ("manage.py", "pyproject.toml"):
        shutil.copy(ROOT / file, tmp_path)

    shutil.copy(TOY / "in_solver.py", tmp_path / "solver/devices/mill_pond.py")
    shutil.copy(TOY / "in_microgrids.py", tmp_path / "microgrids/devices/mill_pond.py")
    registry = tmp_path / "microgrids/devices/registry.py"
    head, rest = registry.read_text().split("\n_SPECS", 1)
    entry = rest.replace("\n)", "\n    MillPondSpec,\n)", 1)
    registry.write_text(f"{head}from microgrids.devices.mill_pond import MillPondSpec\n_SPECS{entry}")

    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": str(tmp_path), "TEST_DATABASE_URL": ""}
    for command in (
        ["manage.py", "makemigrations", "microgrids"],
        ["-m", "pytest", "-q", "tests/microgrids/devices/test_contract.py", "-k", "mill_pond"],
    ):
        done = subprocess.run(
            [sys.executable, *command], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr


def test_only_the_registry_and_what_makes_up_devices_import_a_kind():
    kinds = {part.__module__ for spec in KINDS.values() for part in (spec, spec.device)}
    importers = {
        str(path.parent.relative_to(ROOT))
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and kinds & {node.module, *(f"{node.module}.{name.name}" for name in node.names)}
    }
    assert importers == {
        "solver/devices",
        "microgrids/devices",
        "community/demo",
        "community/studies/purchases",
    }
