"""The command, and a scan that it is quick on."""

import pytest

from NeuroSegLib.cli.main import main
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.phantom.head import synthetic_head


@pytest.fixture
def neuroseg(capsys):
    """Run the command in this process, and return its exit code, output and errors."""

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def coarse():
    return synthetic_head(spacing_mm=3).t1


@pytest.fixture(scope="session")
def t1_file(coarse, tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "t1.nii.gz"
    write_nifti(path, coarse)
    return path


@pytest.fixture(scope="session")
def tbv(coarse):
    """What the library measures on that scan, and so what the command must."""
    return run_exbrain(coarse).volumes_ml["tbv"]
