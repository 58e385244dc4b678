import shutil
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """A copy of the source, in a folder with an awkward name."""
    copy = tmp_path_factory.mktemp("source") / "Neuro Seg é"
    made = [line.strip("/") for line in (CHECKOUT / ".gitignore").read_text().split()]
    shutil.copytree(CHECKOUT, copy, ignore=shutil.ignore_patterns(".git", *made))
    return copy
