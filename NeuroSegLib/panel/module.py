"""What the five module classes and their self-tests share."""

import importlib
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote_plus

import slicer
from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleTest

from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Array
from NeuroSegLib.scene import sample
from NeuroSegLib.scene.segments import MaskKind, MaskSource, read_mask
from NeuroSegLib.scene.volumes import add_volume

CATEGORY = "NeuroSeg"
MODULES = ("Exbrain", "ChoroidThreshold", "BubbleModel", "TissueSVM", "SkullMorph")
HOMEPAGE = ""  # written by Scripts/address


def describe(parent: Any, title: str, help_text: str, *, authors: str, paper: str, doi: str = "") -> None:
    """Fill in what Slicer shows of a module. A `paper` without a `doi` is linked through a search for its title."""
    parent.title = title
    parent.categories = [CATEGORY, translate("qSlicerAbstractCoreModule", "Segmentation")]
    parent.dependencies = []
    parent.contributors = ["NeuroSeg contributors"]
    notice = _("NeuroSeg {version} is for research. It is not a medical device.").format(version=VERSION)
    address = f"https://doi.org/{doi}" if doi else f"https://scholar.google.com/scholar?q={quote_plus(paper)}"
    link = f'<a href="{address}">{f"doi:{doi}" if doi else _("search")}</a>'
    method = _('The method is that of {authors}, "{paper}" ({link}).').format(authors=authors, paper=paper, link=link)
    manual = f'<a href="{_manual_page(parent.name)}">{_("Read the manual.")}</a>'
    parent.helpText = f"<p>{help_text} {manual}</p><p>{method}</p><p>{notice}</p>"
    parent.acknowledgementText = method


def _manual_page(module: str) -> str:
    """The published page, or else the copy that lies beside the library."""
    page = f"docs/{module.lower()}.md"
    return f"{HOMEPAGE}/blob/main/{page}" if HOMEPAGE else (Path(__file__).resolve().parents[2] / page).as_uri()


def reload_all() -> None:
    """Read the library and all the modules again. A module that was left out would mix old classes with new."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "NeuroSegLib"]:
        del sys.modules[name]
    importlib.invalidate_caches()
    for name in MODULES:
        if hasattr(slicer.modules, name.lower()):
            slicer.util.reloadScriptedModule(name)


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

    def segmented(self, source: MaskSource, kind: MaskKind) -> Array:
        """The voxels of `head` that a result gives to `kind`."""
        mask = read_mask(source, self.head.grid, kind)
        assert mask is not None
        return mask.array > 0

    def runTest(self) -> None:
        """What Reload and Test calls."""
        for name in dir(self):
            if name.startswith("test_"):
                self.setUp()
                getattr(self, name)()
                self.delayDisplay(f"{name} passed")
