"""Every test here runs in the host, in an empty scene, and fails if a slot or an observer raised."""

import sys

import pytest
import slicer

from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.volumes import add_volume
from Testing.host import desktop

desktop.start()  # before the tests import anything that needs qt

from Testing.host import example  # noqa: E402

desktop.add_module("Example", example.__file__, example.ExampleWidget)


@pytest.fixture(autouse=True)
def scene(monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, traceback: errors.append(error))
    slicer.mrmlScene.Clear(0)
    yield slicer.mrmlScene
    desktop.close_panels()
    unused = list(desktop.answers)
    for log in (desktop.asked, desktop.answers, desktop.file_names, desktop.opened):
        log.clear()
    if errors:
        raise errors[0]
    assert not unused, "The user was never asked."


@pytest.fixture
def volume_node(scene, head):
    """The T1 of the 2 mm synthetic head, in the scene."""
    return add_volume(head.t1, "T1")


@pytest.fixture
def node(scene):
    """A tiny volume, for the example module."""
    return add_volume(example.ramp(), "Ramp")


@pytest.fixture
def widget(node):
    """The example module's panel."""
    return desktop.open_module("Example")


@pytest.fixture(scope="session")
def exbrain_result(head):
    return run_exbrain(head.t1)


@pytest.fixture
def exbrain(volume_node, exbrain_result):
    """Exbrain's outputs for `volume_node`, from a result that is computed only once."""
    return Job(volume_node, lambda progress: exbrain_result).run()
