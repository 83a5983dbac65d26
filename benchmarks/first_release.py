"""The first release's code, as a baseline. It needs a clone that has its commit."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.outside import ROOT

COMMIT = "4cbc00d"


def first_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder
