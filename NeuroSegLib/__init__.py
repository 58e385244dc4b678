"""NeuroSeg: segmentation and volumetry of head MRI.

    import NeuroSegLib as ns

    tissues = ns.run_exbrain("t1.nii.gz")   # or a Path, a Volume, a nibabel image, a SimpleITK image
    print(tissues)                          # volumes and warnings; Jupyter shows the overlay too
    mask = tissues.volume("brain_mask")     # any of the result's images
    ns.write_volume(mask, "mask.nii.gz")    # or ns.to_nibabel(mask), ns.to_sitk(mask)
    ns.write_result(ns.run_skull("t1.nii.gz", exbrain=tissues), "head-model")

Methods, each with a class of parameters such as `ExbrainParameters`:

    run_exbrain    the brain, and CSF, grey and white matter. The others take its result as `exbrain=`.
    run_regions    hemispheres, cerebellum, brainstem, ventricles and hippocampi
    run_serial     the change between two scans of one person
    run_choroid    the left and right brain exterior
    run_bubble     the hippocampi, or another structure from a contour
    run_skull      scalp and skull surfaces
    run_tissue     tissue classes from T1, IR and FLAIR; see also run_training, read_model, write_model, compare
    run_batch      any of these on a cohort

An input that can't be used raises `InputError`, and a doubtful result has `warnings`. Positions are RAS millimetres.
`synthetic_head().t1` is a scan to try things on. Each name has its own help.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from NeuroSegLib.core.version import VERSION

__version__ = VERSION

# Each name is loaded on first use, so that Slicer and `neuroseg --help` start without scipy.
_NAMES_BY_MODULE = {
    "api.images": ("as_volume", "to_nibabel", "to_sitk", "write_volume"),
    "api.markups": ("read_start",),
    "api.methods": ("run_bubble", "run_choroid", "run_exbrain", "run_regions", "run_serial", "run_skull", "run_tissue"),
    "api.training": ("compare", "run_training", "write_model"),
    "bubble.parameters": ("BubbleParameters",),
    "bubble.start": ("Start",),
    "choroid.parameters": ("ChoroidParameters",),
    "cohort.batch": ("BatchResult", "run_batch"),
    "core.errors": ("Cancelled", "InputError"),
    "core.result": ("LocatedWarning", "Result"),
    "core.volume": ("Volume",),
    "exbrain.method": ("ExbrainResult",),
    "exbrain.parameters": ("ExbrainParameters",),
    "files.markups": ("read_markup",),
    "files.results": ("write_result",),
    "files.scans": ("read_mask", "read_scan"),
    "phantom.head": ("synthetic_head",),
    "regions.parameters": ("RegionsParameters",),
    "serial.parameters": ("SerialParameters",),
    "skull.parameters": ("SkullParameters",),
    "tissue.examples": ("LabelledScan",),
    "tissue.model": ("TissueModel",),
    "tissue.model_file": ("read_model",),
    "tissue.parameters": ("TissueParameters",),
}

if TYPE_CHECKING:
    from NeuroSegLib.api.images import as_volume as as_volume
    from NeuroSegLib.api.images import to_nibabel as to_nibabel
    from NeuroSegLib.api.images import to_sitk as to_sitk
    from NeuroSegLib.api.images import write_volume as write_volume
    from NeuroSegLib.api.markups import read_start as read_start
    from NeuroSegLib.api.methods import run_bubble as run_bubble
    from NeuroSegLib.api.methods import run_choroid as run_choroid
    from NeuroSegLib.api.methods import run_exbrain as run_exbrain
    from NeuroSegLib.api.methods import run_regions as run_regions
    from NeuroSegLib.api.methods import run_serial as run_serial
    from NeuroSegLib.api.methods import run_skull as run_skull
    from NeuroSegLib.api.methods import run_tissue as run_tissue
    from NeuroSegLib.api.training import compare as compare
    from NeuroSegLib.api.training import run_training as run_training
    from NeuroSegLib.api.training import write_model as write_model
    from NeuroSegLib.bubble.parameters import BubbleParameters as BubbleParameters
    from NeuroSegLib.bubble.start import Start as Start
    from NeuroSegLib.choroid.parameters import ChoroidParameters as ChoroidParameters
    from NeuroSegLib.cohort.batch import BatchResult as BatchResult
    from NeuroSegLib.cohort.batch import run_batch as run_batch
    from NeuroSegLib.core.errors import Cancelled as Cancelled
    from NeuroSegLib.core.errors import InputError as InputError
    from NeuroSegLib.core.result import LocatedWarning as LocatedWarning
    from NeuroSegLib.core.result import Result as Result
    from NeuroSegLib.core.volume import Volume as Volume
    from NeuroSegLib.exbrain.method import ExbrainResult as ExbrainResult
    from NeuroSegLib.exbrain.parameters import ExbrainParameters as ExbrainParameters
    from NeuroSegLib.files.markups import read_markup as read_markup
    from NeuroSegLib.files.results import write_result as write_result
    from NeuroSegLib.files.scans import read_mask as read_mask
    from NeuroSegLib.files.scans import read_scan as read_scan
    from NeuroSegLib.phantom.head import synthetic_head as synthetic_head
    from NeuroSegLib.regions.parameters import RegionsParameters as RegionsParameters
    from NeuroSegLib.serial.parameters import SerialParameters as SerialParameters
    from NeuroSegLib.skull.parameters import SkullParameters as SkullParameters
    from NeuroSegLib.tissue.examples import LabelledScan as LabelledScan
    from NeuroSegLib.tissue.model import TissueModel as TissueModel
    from NeuroSegLib.tissue.model_file import read_model as read_model
    from NeuroSegLib.tissue.parameters import TissueParameters as TissueParameters
else:

    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return ["__doc__", "__name__", "__version__", *(name for names in _NAMES_BY_MODULE.values() for name in names)]
