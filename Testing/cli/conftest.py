"""The command, and a scan that it is quick on."""

import pytest

from NeuroSegLib.cli.main import main
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.nifti import write_nifti


@pytest.fixture
def neuroseg(capsys):
    """Run the command in this process, and return its exit code, output and errors."""

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def t1_file(head, tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "t1.nii.gz"
    write_nifti(path, head.t1)
    return path


@pytest.fixture(scope="session")
def tbv(head):
    """What the library measures on that scan, and so what the command must."""
    return run_exbrain(head.t1).volumes_ml["tbv"]
