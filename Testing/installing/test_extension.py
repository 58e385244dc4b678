"""The extension works from the archive and from a dropped checkout, away from this one."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

MODULES = ["BubbleModel", "ChoroidThreshold", "Exbrain", "SkullMorph", "TissueSVM"]
HEAVY = {"scipy", "SimpleITK", "sklearn", "matplotlib", "nibabel"}
SCRIPTED = "lib/Slicer-5.12/qt-scripted-modules"


def package(checkout, folder, *options):
    command = [sys.executable, checkout / "Scripts" / "package", "-o", folder, *options]
    return subprocess.run(command, capture_output=True, text=True)


def unpack(checkout, folder, *options):
    """The archive's one top folder."""
    done = package(checkout, folder, *options)
    assert done.returncode == 0, done.stderr
    shutil.unpack_archive(done.stdout.strip(), folder / "unpacked")
    (top,) = (folder / "unpacked").iterdir()
    return top


def run_host(checkout, folder, *arguments):
    """Run a copy of the host in a fresh process that has no other way to the library than Slicer has."""
    shutil.copytree(checkout / "Testing" / "host", folder / "Testing" / "host")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    command = [sys.executable, "-B", "-m", "Testing.host", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def cmake_says(checkout, folder, kind):
    if not shutil.which("cmake"):
        pytest.skip("cmake is not installed")
    command = ["cmake", f"-DSOURCE={checkout}", "-P", Path(__file__).with_name("list_files.cmake")]
    lines = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.removeprefix(f"-- {kind} ") for line in lines if line.startswith(f"-- {kind} ")]


def test_all_five_self_tests_pass_from_the_unpacked_archive(checkout, tmp_path):
    scripted = unpack(checkout, tmp_path, "--system", "linux") / SCRIPTED
    report = run_host(checkout, tmp_path, "--self-test", *scripted.glob("*.py"))
    assert sorted(report["tests"]) == MODULES and all(report["tests"].values())
    assert all(Path(file).is_relative_to(scripted) for file in report["library"])


def test_a_dropped_checkout_loads_five_modules_and_nothing_heavy(checkout, tmp_path):
    # Slicer looks in the dropped folder and one level down, skipping packages, for X.py with a literal class X.
    folders = [checkout, *(f for f in checkout.iterdir() if f.is_dir())]
    files = [file for folder in folders if not (folder / "__init__.py").exists() for file in folder.glob("*.py")]
    found = [
        file
        for file in files
        for node in ast.parse(file.read_bytes()).body
        if isinstance(node, ast.ClassDef) and node.name == file.stem
        if [ast.unparse(base) for base in node.bases] == ["ScriptedLoadableModule"]
    ]
    assert sorted(file.stem for file in found) == MODULES
    assert all(list(file.parent.glob("*.py")) == [file] for file in found)  # any other would be taken for a module

    report = run_host(checkout, tmp_path, *found)
    assert [name for name in report["imported"] if name in HEAVY] == []
    assert report["library"] and all(Path(file).is_relative_to(checkout) for file in report["library"])


def test_the_archive_holds_the_files_that_cmake_lists(checkout, tmp_path):
    scripted = unpack(checkout, tmp_path, "--system", "win") / SCRIPTED
    shipped = [path.relative_to(scripted).as_posix() for path in scripted.rglob("*") if path.is_file()]
    assert sorted(shipped) == sorted(cmake_says(checkout, tmp_path, "file"))


def test_the_library_is_all_python_so_that_nothing_of_it_is_left_out(checkout):
    assert {path.name for path in (checkout / "NeuroSegLib").rglob("*.*") if path.suffix != ".py"} == {"py.typed"}


def test_one_script_gives_cmake_and_the_archive_the_same_addresses(checkout, tmp_path):
    published = shutil.copytree(checkout, tmp_path / "published")
    for address in ("https://example.org/earlier/SlicerOld/", "https://example.org/SlicerNeuroSeg.git"):
        subprocess.run([sys.executable, published / "Scripts" / "address", address], check=True)
    assert json.loads((published / "NeuroSegExtension.json").read_text())["scm_url"] == address
    assert 'HOMEPAGE = "https://example.org/SlicerNeuroSeg"' in (published / "NeuroSegLib/panel/module.py").read_text()
    top = unpack(published, tmp_path, "--system", "linux")
    lines = (top / "share/Slicer-5.12/NeuroSegExtension.s4ext").read_text().splitlines()

    assert set(cmake_says(published, tmp_path, "field")) < set(lines)
    fields = dict(line.split(" ", 1) for line in lines)
    for key in ("iconurl", "screenshoturls"):
        assert (published / fields[key].removeprefix("https://example.org/SlicerNeuroSeg/raw/main/")).is_file()
        assert f'set(EXTENSION_{key.upper()} "{fields[key]}")' in (published / "CMakeLists.txt").read_text()


@pytest.mark.parametrize("address", ["git@example.org:me/SlicerNeuroSeg.git", "https://example.org/me/NeuroSeg"])
def test_an_address_that_the_index_would_refuse_is_not_written(checkout, address):
    done = subprocess.run([sys.executable, checkout / "Scripts" / "address", address], capture_output=True, text=True)
    assert done.returncode == 2 and "starts with Slicer" in done.stderr
    assert "example.org" not in (checkout / "CMakeLists.txt").read_text()


def test_the_checkout_meets_the_other_rules_of_the_extensions_index(checkout):
    entry, cmake = (checkout / "NeuroSegExtension.json").read_bytes(), (checkout / "CMakeLists.txt").read_text()
    assert b"\r" not in entry and {"$schema", "category", "scm_url"} <= set(json.loads(entry))
    assert re.search(r"project\s*\(\s*(\w+)", cmake)[1] == "NeuroSegExtension" and (checkout / "LICENSE.txt").is_file()
    assert ";" not in re.search(r'EXTENSION_DESCRIPTION "(.*)"', cmake)[1]  # CMake would take it for a list


def test_reload_reads_the_library_again_for_all_five_modules(checkout, tmp_path):
    report = run_host(checkout, tmp_path, "--reload", *(checkout / name / f"{name}.py" for name in MODULES))
    assert report["reloaded"] == MODULES


def test_the_macos_archive_lies_in_the_bundle_of_one_revision(checkout, tmp_path):
    done = package(checkout, tmp_path, "--system", "macosx", "--slicer", "5.10.0", "--revision", "34045")
    with zipfile.ZipFile(done.stdout.strip()) as archive:
        names = {name.partition("/")[2] for name in archive.namelist()}
    root = "Slicer.app/Contents/Extensions-34045/NeuroSegExtension"
    assert f"{root}/lib/Slicer-5.10/qt-scripted-modules/Exbrain.py" in names
    assert f"{root}/share/Slicer-5.10/NeuroSegExtension.s4ext" in names


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--system", "macosx"], "--revision"), (["--slicer", "5.8"], "from 5.10"), (["--slicer", "new"], "from 5.10")],
)
def test_a_target_that_cannot_work_is_refused(checkout, tmp_path, options, message):
    done = package(checkout, tmp_path, *options)
    assert done.returncode == 2 and message in done.stderr.splitlines()[-1] and not list(tmp_path.iterdir())


def test_the_six_icons_are_different_pictures_of_128_pixels(checkout):
    files = [checkout / "NeuroSegExtension.png", *(checkout / m / "Resources/Icons" / f"{m}.png" for m in MODULES)]
    for file in files:
        with Image.open(file) as image:
            assert (image.format, image.size) == ("PNG", (128, 128))
    assert len({file.read_bytes() for file in files}) == 6
