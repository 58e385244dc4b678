import pytest

from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.serial.method import run_serial
from NeuroSegLib.serial.parameters import SerialParameters


@pytest.fixture(scope="session")
def later():
    """The head again, in another pose and another shading, with a thinner cortex and wider ventricles."""
    pose = {"rotation_degrees": (8, -4, 6), "shift_mm": (3, -2, 1)}
    return synthetic_head(spacing_mm=2, atrophy_mm=0.15, noise_seed=1, shading_direction=(2, -1, 1), **pose)


@pytest.fixture(scope="session")
def repeat(later):
    return later.t1.like(1.3 * later.t1.array)


@pytest.fixture(scope="session")
def ready(head, repeat):
    return {"baseline_exbrain": run_exbrain(head.t1), "repeat_exbrain": run_exbrain(repeat)}


@pytest.fixture(scope="session")
def result(head, repeat, ready):
    return run_serial(head.t1, repeat, SerialParameters(years=2), **ready)


@pytest.fixture(scope="session")
def true_percent(head, later):
    return {key: 100 * (later.volumes_ml[key] / volume - 1) for key, volume in head.volumes_ml.items()}


@pytest.fixture(scope="session")
def rescan():
    """The head unchanged, with other noise."""
    return synthetic_head(spacing_mm=2, noise_seed=2).t1


@pytest.fixture(scope="session")
def compare(head, ready):
    """The change from the synthetic head to another scan."""
    parameters = SerialParameters(trust_scan=True)
    return lambda repeat: run_serial(head.t1, repeat, parameters, baseline_exbrain=ready["baseline_exbrain"])
