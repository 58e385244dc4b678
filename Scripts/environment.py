#!/usr/bin/env python3
"""Make .venv in the checkout and install NeuroSeg there, editable, with the extras named as arguments."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED = VENV / "installed.txt"  # a digest of what was asked for, then the extras
TESTED = ("3.12", "3.11")


def prepare(*extras: str) -> None:
    """Install, unless that was done for this folder, this pyproject.toml and these extras."""
    digest = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    recorded = INSTALLED.read_text().split() if INSTALLED.exists() and PYTHON.exists() else []
    if {digest, *extras} <= set(recorded):
        return
    if not recorded:
        _check(
            [_python(), "-m", "venv", str(VENV)], "Could not make .venv. On Debian and Ubuntu, install python3-venv."
        )
    wanted = sorted({*extras, *recorded[1:]})
    print(f"Installing NeuroSeg into {VENV}; this takes a minute or two.", flush=True)
    target = f".[{','.join(wanted)}]" if wanted else "."
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    _check(install, "pip could not install NeuroSeg; its message is above.")
    INSTALLED.write_text(" ".join([digest, *wanted]))


def run(module: str, *arguments: str) -> int:
    """Run a module in the environment, with its commands on the path, and return the exit code."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    return subprocess.call([str(PYTHON), "-m", module, *arguments], env={**os.environ, "PATH": path})


def _python() -> str:
    """This Python if it is a tested one, else a tested one on the path, else this one if it is newer."""
    running = sys.version_info[:2]
    if f"{running[0]}.{running[1]}" in TESTED:
        return sys.executable
    for version in TESTED:
        found = shutil.which(f"python{version}")
        if found and subprocess.run([found, "--version"], capture_output=True).returncode == 0:
            return found
    if running < (3, 11):
        sys.exit("NeuroSeg needs Python 3.11 or 3.12. Install one, and run this again.")
    return sys.executable


def _check(command: "list[str]", failure: str) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(failure)


if __name__ == "__main__":
    prepare(*sys.argv[1:])
