"""Every test here runs in the host, in an empty scene, and fails if a slot or an observer raised."""

import sys

import pytest
import slicer

from Testing.host import desktop

desktop.start()  # before the tests import anything that needs qt


@pytest.fixture(autouse=True)
def scene(monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, traceback: errors.append(error))
    slicer.mrmlScene.Clear(0)
    yield slicer.mrmlScene
    desktop.close_panels()
    unused = list(desktop.answers)
    for log in (desktop.asked, desktop.answers, desktop.installed):
        log.clear()
    if errors:
        raise errors[0]
    assert not unused, "The user was never asked."


@pytest.fixture
def volume_node(scene, head):
    """The T1 of the 2 mm synthetic head, in the scene."""
    from NeuroSegLib.scene.volumes import add_volume

    return add_volume(head.t1, "T1")
