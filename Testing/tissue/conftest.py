import pytest

from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.training import run_training
from Testing.tissue.shared import analyse_once


@pytest.fixture(scope="module", autouse=True)
def _analyse_once():
    with pytest.MonkeyPatch.context() as monkeypatch:
        analyse_once(monkeypatch)
        yield


@pytest.fixture(scope="session")
def quick():
    return TissueParameters(samples=12_000, register=False)


@pytest.fixture(scope="session")
def model(head, quick):
    """Trained on all three sequences of the synthetic head."""
    volumes = {"t1": head.t1, "ir": head.ir, "flair": head.flair, "labels": head.tissue}
    with pytest.MonkeyPatch.context() as monkeypatch:
        analyse_once(monkeypatch)
        training = run_training([LabelledScan.of_volumes("head", volumes)], quick)
    assert training.warnings == ()
    return training.model
