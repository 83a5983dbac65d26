"""The installed project, run from outside the checkout."""

import re
import subprocess
import sys

import pytest

from tests.deployment.sites import Site
from tests.outside import ROOT, program
from tests.servers import wait_until

pytestmark = pytest.mark.packaging


def uv(*words):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", "--no-config", *words], check=True)


@pytest.fixture
def venv(tmp_path):
    """With the site's libraries and no tool of development, so that one missing from the list shows."""
    uv("venv", "--seed", "--python", sys.executable, tmp_path / "venv")
    uv("pip", "install", "--python", tmp_path / "venv", "--requirement", ROOT / "requirements.txt")
    return tmp_path / "venv"


def wheel(folder):
    uv("build", "--python", sys.executable, "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    program("git")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_plans_and_serves_the_demo(source, venv, tmp_path):
    subprocess.run([venv / "bin/pip", "install", "--quiet", source(tmp_path / "dist")], check=True)
    scenario = next(venv.glob("lib/*/site-packages/microgrids/examples/paper4.yaml"))
    with Site(tmp_path / "elsewhere", [venv / "bin/commonwatt"]) as site:
        site.command("plan", scenario, "--date=2017-06-01", "--out=out")
        assert len((site.folder / "out/costs.csv").read_text().splitlines()) == 5

        site.start("--demo")
        wait_until(site.is_healthy)
        visitor = site.log_in()
        pages = [visitor.get(path) for path in ("/", "/admin/", "/status/")]
        assert [page.status_code for page in pages] == [200, 200, 200]
        assert "Demo: " in pages[0].text
        files = {path for page in pages for path in re.findall(r'"(/static/[^"]+)"', page.text)}
        assert "/static/commonwatt/parts.css" in files
        assert [path for path in files if not visitor.get(path).ok] == []
        assert site.stop() == 0
