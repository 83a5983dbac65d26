#!/usr/bin/env python3
"""Installs Commonwatt into .env/ beside this file, and runs it.

  python3 bootstrap.py demo [options of serve]     start the site with its demo communities
  python3 bootstrap.py test [options of pytest]    run the tests
  python3 bootstrap.py install [--dev]             only install; the command is .env/bin/commonwatt

With micromamba, mamba or conda on the PATH, GLPK and Redis come from conda-forge. Without, it makes a venv.
"""

import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".env"
PYTHON = ENV / "bin" / "python"
# Present while the environment is being made, so that one left half made is made again.
UNFINISHED = ROOT / ".env.unfinished"


def main(words: "list[str]") -> None:
    if not words or words[0] not in ("demo", "test", "install"):
        print(__doc__)
        sys.exit(0 if words in (["-h"], ["--help"]) else 2)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Commonwatt needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if os.name != "posix":
        sys.exit("Commonwatt runs on Linux and macOS. On Windows, run this command inside WSL.")
    action, options = words[0], words[1:]
    make_environment()
    install("requirements-dev.txt" if action == "test" or "--dev" in options else "requirements.txt")
    if action == "demo":
        become("commonwatt", "serve", "--demo", *options)
    elif action == "test":
        os.chdir(ROOT)
        # One more than there are processors, since the tests of faults spend much of their time waiting.
        processes = min((os.cpu_count() or 1) + 1, 8)
        become("pytest", f"--numprocesses={processes}", "--dist=worksteal", *options)
    else:
        say(f"Installed. The command is {ENV / 'bin' / 'commonwatt'}.")


def make_environment() -> None:
    if UNFINISHED.exists():
        shutil.rmtree(ENV, ignore_errors=True)
    if PYTHON.exists():
        return
    if ENV.exists():
        sys.exit(f"{ENV} is in the way, and isn't a working Python environment. Move or delete it.")
    UNFINISHED.touch()
    if not made_with_conda():
        make_venv()
    UNFINISHED.unlink()


def made_with_conda() -> bool:
    names = ["micromamba", "mamba", "conda", os.environ.get("MAMBA_EXE"), os.environ.get("CONDA_EXE")]
    tool = next(filter(None, map(shutil.which, filter(None, names))), None)
    if tool is None:
        say("No conda tool (micromamba, mamba or conda) was found.")
        return False
    say(f"Installing Python, GLPK and Redis from conda-forge with {Path(tool).name}.")
    channel = ["--override-channels", "--channel", "conda-forge"]
    if succeeds(tool, "create", "--yes", "--quiet", "--prefix", ENV, *channel, *conda_packages()):
        return True
    say(f"{Path(tool).name} failed.")
    shutil.rmtree(ENV, ignore_errors=True)
    return False


def conda_packages() -> "list[str]":
    """The plain entries under `dependencies` in environment.yml. There is no YAML parser yet."""
    listed = (ROOT / "environment.yml").read_text().split("dependencies:")[1]
    return re.findall(r"^  - ([^\s:]+)$", listed, re.MULTILINE)


def make_venv() -> None:
    say(
        "Making a plain venv, without GLPK and Redis. Unless this machine has them, "
        "plans are solved by HiGHS and the workers use the embedded broker."
    )
    # Debian and Ubuntu ship ensurepip apart from Python.
    without_pip = [] if importlib.util.find_spec("ensurepip") else ["--without-pip"]
    if without_pip and not importlib.util.find_spec("pip"):
        sys.exit("This Python has no pip. On Debian or Ubuntu: apt install python3-venv")
    if not succeeds(sys.executable, "-m", "venv", *without_pip, ENV):
        sys.exit(f"The venv in {ENV} couldn't be made.")


def install(requirements: str) -> None:
    """Does nothing if these very versions were installed before."""
    wanted = (ROOT / requirements).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(wanted).hexdigest()
    receipt = ENV / f"{requirements}.installed"
    if receipt.exists() and receipt.read_text() == digest:
        return
    say(f"Installing the libraries in {requirements}. This takes a minute or two, once.")
    own_pip = (ENV / "bin" / "pip").exists()
    pip = [PYTHON, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    flags = ["--quiet", "--disable-pip-version-check", "--no-warn-script-location", "--no-deps"]
    if not succeeds(*pip, "install", *flags, "--requirement", ROOT / requirements, "--editable", ROOT):
        sys.exit("pip couldn't install the libraries; its reason is above. Run this command again to retry.")
    # pip has compiled the libraries, but not the project itself, which stays where it is.
    succeeds(
        PYTHON, "-m", "compileall", "-q", *(ROOT / name for name in ("community", "microgrids", "solver"))
    )
    receipt.write_text(digest)


def become(program: str, *arguments: str) -> None:
    """Replaces this process, so that Ctrl-C and SIGTERM reach the program itself."""
    os.environ["PATH"] = os.pathsep.join([str(ENV / "bin"), *os.get_exec_path()])
    os.execv(PYTHON, [str(PYTHON), str(ENV / "bin" / program), *arguments])


def succeeds(*command: "str | Path") -> bool:
    return subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode == 0


def say(words: str) -> None:
    print(words, flush=True)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
