"""The synthetic head in the scene, for Sample Data and the self-tests."""

import functools
from typing import TYPE_CHECKING

import slicer

from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.volumes import add_volume

if TYPE_CHECKING:
    from NeuroSegLib.phantom.head import SyntheticHead

NAME = "SyntheticHead"
SEQUENCES = ("t1", "ir", "flair")


@functools.cache
def small_head() -> "SyntheticHead":
    """The synthetic head at 2 mm, with the truth about it."""
    from NeuroSegLib.phantom.head import synthetic_head

    return synthetic_head(spacing_mm=2.0)


def load_sample() -> list[Node]:
    """Add the synthetic head's T1, IR and FLAIR at 1 mm to the scene, and show the T1."""
    from NeuroSegLib.phantom.head import synthetic_head

    head = synthetic_head()
    nodes = [add_volume(getattr(head, sequence), f"{NAME} {sequence.upper()}") for sequence in SEQUENCES]
    slicer.util.setSliceViewerLayers(background=nodes[0])
    return nodes
