"""The command works when installed with pip. The dependencies are those already here; pip fetches only setuptools."""

import os
import shutil
import subprocess
import sys

import pytest

ONE_IMPORT = """
import NeuroSegLib as ns

tissues = ns.run_exbrain("t1.nii.gz")
mask = tissues.volume("brain_mask")
ns.write_volume(mask, "mask.nii.gz")
ns.to_nibabel(mask), ns.to_sitk(mask)
ns.write_result(ns.run_skull("t1.nii.gz", exbrain=tissues), "head-model")
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(source):
    run(sys.executable, "-m", "build", "--wheel", source)
    (built,) = (source / "dist").glob("neuroseg-*-py3-none-any.whl")
    return built


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = (
        "git",
        "-C",
        source,
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    )
    for step in (("init",), ("add", "."), ("commit", "-m", "Source")):
        run(*git, *step)
    return f"git+{source.as_uri()}"


def install(source, site):
    """The installed library and launcher, as their bytes by path."""
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", site, source)
    files = [*(site / "NeuroSegLib").rglob("*.*"), *site.glob("*/neuroseg*")]
    return {path.relative_to(site): path.read_bytes() for path in files}


def test_a_wheel_and_a_git_url_install_the_same_command_which_runs_the_demo_elsewhere(checkout, tmp_path):
    source, site = shutil.copytree(checkout, tmp_path / "source"), tmp_path / "site"
    from_git = install(git_url(source), tmp_path / "other")
    assert install(wheel(source), site) == from_git
    assert {path.relative_to(checkout) for path in (checkout / "NeuroSegLib").rglob("*.*")} < from_git.keys()
    shutil.rmtree(source)

    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", "import NeuroSegLib as n; print(n.__file__)", **elsewhere).startswith(str(site))
    run(next(site.glob("*/neuroseg*")), "demo", "--spacing", "2", "-o", "demo", **elsewhere)
    shutil.copy(tmp_path / "demo" / "input" / "t1.nii.gz", tmp_path)
    run(sys.executable, "-c", ONE_IMPORT, **elsewhere)
    assert (tmp_path / "mask.nii.gz").is_file()
    assert (tmp_path / "head-model" / "report.html").is_file()
    assert len(list((tmp_path / "demo").rglob("report.html"))) >= 5
