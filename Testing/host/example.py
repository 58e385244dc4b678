"""A sixth method that is instant and has every kind of output and control, for testing the shared layers."""

import threading
from dataclasses import dataclass

import numpy as np
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleLogic

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.parameters import Parameters, parameter
from NeuroSegLib.core.result import Image, Plot, Result, Series, Surface, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.markups import CLOSED_CURVE, POINTS
from NeuroSegLib.scene.segments import BRAIN
from NeuroSegLib.scene.volumes import read_volume

WARNING = 'A <b>doubt</b> & "quotes"; 100%20 é'
TRIANGLES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
CORNERS = np.array([[2, 2, 2], [9, 2, 2], [2, 9, 2], [2, 2, 9]])


@dataclass(frozen=True, kw_only=True)
class ExampleParameters(Parameters):
    step: float | None = parameter(None, "Step", "The width of each band.")
    radius_mm: float = parameter(0.125, "Radius", "A length.", unit="mm", limits=(0, 5))
    count: int = parameter(3, "Count", "A number.", limits=(1, 9))
    smooth: bool = parameter(True, "Smooth", "A switch.")
    mode: str = parameter("one", "Mode", "A choice.", choices={"one": "The first", "two": "The second"})
    name: str = parameter("Bands", "Name", "A text.")


def ramp():
    """A small left-handed, anisotropic volume that brightens along its first axis."""
    array = np.zeros((20, 16, 12), np.int16)
    array[2:18, 3:14, 1:10] = np.arange(16)[:, None, None] * 25
    return Volume(array, np.array([[0, 1.5, 0, -10], [1, 0, 0, 20], [0, 0, 2, 5], [0, 0, 0, 1]]))


def run_example(t1, parameters=None):
    """Cuts the intensities into three bands."""
    parameters = parameters or ExampleParameters()
    step = parameters.step or 100.0
    labels = t1.like(np.minimum(t1.array // step, 3).astype(np.uint8))
    x, corners = np.arange(5.0), t1.grid.to_world(CORNERS)
    series = [Series("a", x, x**2, (1, 0, 0)), Series("b", x, -x, (0, 1, 0), "dashed")]
    outward = TRIANGLES if np.linalg.det(t1.affine) > 0 else TRIANGLES[:, ::-1]
    return Result(
        method="example",
        title="Example",
        labels=labels,
        segments=TISSUE_SEGMENTS,
        volumes_ml={"icv": 12.5},
        parameters=parameters,
        warnings=(WARNING,),
        measurements={"step": step},
        images={
            "half": Image("Half", "intensity", lambda: t1.like(t1.array.astype(np.float32) / 2)),
            "mask": Image("Mask", "mask", lambda: t1.like((labels.array > 0).astype(np.uint8))),
            "again": Image("Again", "labels", lambda: labels, TISSUE_SEGMENTS),
        },
        tables={"bands": Table("Bands", ("Band", "From", "Note"), [("one", step, None), ("two", 2 * step, 0.5)])},
        plots={"curves": Plot("Curves", "x", "y", [*series, Series("c", x[:2], x[:2], (0, 0, 1), "points")])},
        surfaces={"corner": Surface("Corner", corners, outward, (1, 1, 0), {"Height (mm)": corners[:, 2]})},
        landmarks={"AC": corners[0], "PC": corners[1]},
        transforms={"shift": np.array([[1, 0, 0, step], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])},
    )


class ExampleLogic(ScriptedLoadableModuleLogic):
    def __init__(self):
        super().__init__()
        self.hold = threading.Event()  # while set, a run stays in its first stage
        self.left = threading.Event()

    def job(self, node, parameters=None, images=None):
        t1 = read_volume(node)

        def method(progress):
            try:
                while self.hold.is_set():
                    progress("Holding", 0.5)
                    self.left.wait(0.001)
            finally:
                self.left.set()
            return run_example(t1, parameters)

        return Job(node, method, images)


class ExampleWidget(MethodWidget):
    logicClass = ExampleLogic
    methods = ("example",)

    def build(self):
        self.second = self.inputs.volume("second", "Second", "Another scan.")
        self.brain = self.inputs.segments("brain", "Brain", "A mask.", BRAIN, none="Find it", offer=["example"])
        self.cases = self.inputs.nodes("cases", "Cases", "Several.", "vtkMRMLSegmentationNode")
        self.contour = self.inputs.markup("contour", "Contour", "A curve.", CLOSED_CURVE, name="Contour")
        self.points = self.inputs.markup("points", "Points", "Two.", POINTS, name="Points", labels=("AC", "PC"))
        self.file = self.inputs.path("file", "File", "A path.", "Models (*.npz)")
        self.parameters = self.section("Advanced").parameters(ExampleParameters)
        self.contour.edited.append(self.applySoon)

    def job(self):
        return self.logic.job(self.volume.value, self.parameters.value, ())
