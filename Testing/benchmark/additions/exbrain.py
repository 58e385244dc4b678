"""Exbrain as published, by default, and with each addition off alone."""

import numpy as np

from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainAddition, ExbrainParameters
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import Structure
from Testing.benchmark import alterations
from Testing.benchmark.additions import markdown, without

COLUMNS = (
    "Run",
    "`sim`: intracranial Dice",
    "Grey, white Dice",
    "TBV error (%)",
    "`shaded`: intracranial Dice",
    "Worst volume's shift at 2 mm (%)",
    "With a dropout (%)",
    "Tilted (%)",
    "Synthetic ventricles' rim called grey (%)",
)
PAPER = ("The paper, on BrainWeb's own simulation", "0.964", "0.945, 0.964", "1.3 or less", *["-"] * 5)
TRUE_TBV_ML = 1583.7  # Of BrainWeb's anatomy, as the paper gives it.


def table(data):
    runs = {"As published": ExbrainParameters(as_published=True), "Default": ExbrainParameters()}
    runs |= {f"Without: {addition}": without(ExbrainParameters, addition) for addition in ExbrainAddition}
    simulated, real = (_case(data / "heads" / name) for name in ("sim", "shaded"))
    rows = [(title, *_simulated(simulated, run), *_real(real, run), _grey_rim(run)) for title, run in runs.items()]
    return markdown(COLUMNS, [PAPER, *rows])


def _case(folder):
    return {path.name.removesuffix(".nii.gz"): read_scan(path) for path in folder.glob("*.nii.gz")}


def _simulated(case, parameters):
    result = run_exbrain(case["t1"], parameters)
    labels, truth = result.labels.array, case["tissue"].array
    tissues = ", ".join(f"{dice(labels == label, truth == label):.3f}" for label in (2, 3))
    error = 100 * (result.volumes_ml["tbv"] / TRUE_TBV_ML - 1)
    return dice(labels > 0, case["intracranial"].array > 0), tissues, f"{error:+.1f}"


def _real(case, parameters):
    t1, inside = case["t1"], case["intracranial"]
    result = run_exbrain(t1, parameters)
    yield dice(result.labels.array > 0, inside.array > 0)
    for altered in (alterations.coarser(t1, 2), alterations.with_dropout(t1, inside), alterations.tilted(t1, -20)):
        volumes = run_exbrain(altered, parameters).volumes_ml
        yield f"{100 * np.max([abs(volumes[k] / result.volumes_ml[k] - 1) for k in ('icv', 'tbv', 'gm', 'wm')]):.1f}"


def _grey_rim(parameters):
    """Of the voxels at the ventricles' wall that have no grey matter near them."""
    head = synthetic_head(spacing_mm=2)
    grey = (head.tissue.array == 2) | (head.mask(Structure.CHOROID_PLEXUS).array > 0)
    rim = dilate(head.mask(Structure.VENTRICLE).array > 0, 2, head.grid.spacing) & ~dilate(grey, 4, head.grid.spacing)
    return f"{100 * np.mean(run_exbrain(head.t1, parameters).labels.array[rim] == 2):.0f}"
