"""What the five module classes and their self-tests share."""

import importlib
from typing import Any

import slicer
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleTest

from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Array
from NeuroSegLib.scene import sample
from NeuroSegLib.scene.segments import MaskSource, Region, read_mask
from NeuroSegLib.scene.volumes import add_volume

CATEGORY = "NeuroSeg"


def describe(parent: Any, title: str, help_text: str, paper: str) -> None:
    """Fill in what Slicer shows of a module. `paper` cites the method."""
    parent.title = title
    parent.categories = [CATEGORY]
    parent.dependencies = []
    parent.contributors = ["NeuroSeg contributors"]
    notice = _("NeuroSeg {version} is for research. It is not a medical device.").format(version=VERSION)
    parent.helpText = f"<p>{help_text}</p><p>{notice}</p>"
    parent.acknowledgementText = _("The method is that of {paper}").format(paper=paper)


def register_sample(thumbnail: str) -> None:
    """List the synthetic head in the Sample Data module. It is computed, not downloaded."""

    def register() -> None:
        if hasattr(slicer.modules, "sampledata"):
            importlib.import_module("SampleData").SampleDataLogic.registerCustomSampleDataSource(
                category=CATEGORY,
                sampleName=sample.NAME,
                uris="",
                fileNames="",
                nodeNames=sample.NAME,
                customDownloader=_load_sample,
                thumbnailFileName=thumbnail,
            )

    register()  # a dropped checkout is loaded after startup; Sample Data ignores a second registration
    slicer.app.connect("startupCompleted()", register)


def _load_sample(source: object) -> None:
    with slicer.util.WaitCursor():
        sample.load_sample()
        slicer.util.resetSliceViews()


class SelfTest(ScriptedLoadableModuleTest):
    """Each `test_` method starts in a cleared scene with `volumeNode`, the T1 of the 2 mm synthetic `head`."""

    def setUp(self) -> None:
        slicer.mrmlScene.Clear(0)
        self.head = sample.small_head()
        self.volumeNode = add_volume(self.head.t1, f"{sample.NAME} T1")

    def segmented(self, source: MaskSource, region: Region) -> Array:
        """The voxels of `head` that a result gives to `region`."""
        mask = read_mask(source, self.head.grid, region)
        assert mask is not None
        return mask.array > 0

    def runTest(self) -> None:
        """What Reload and Test calls."""
        for name in dir(self):
            if name.startswith("test_"):
                self.setUp()
                getattr(self, name)()
                self.delayDisplay(f"{name} passed")
