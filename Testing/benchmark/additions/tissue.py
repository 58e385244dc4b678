"""TissueSVM: models trained on some scans and scored on others, and the same scans untrained.

The 2 mm heads have a T1, a FLAIR and a network's labels. The 1 mm brains are stripped, and have manual labels.
"""

import numpy as np
import pytest

from NeuroSegLib.core.anatomy import GM, WM
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.parameters import TissueAddition, TissueParameters
from NeuroSegLib.tissue.training import run_training
from Testing.benchmark.additions import markdown, without
from Testing.tissue.shared import analyse_once, prepared, remembered_exbrain

GROUPS = (  # the cases that train, and those that are scored
    (("heads/elderly-1", "heads/elderly-2", "heads/elderly-3"), ("heads/elderly-4", "heads/elderly-5")),
    (("brains/oasis-1000", "brains/oasis-1001"), ("brains/oasis-1002",)),
)
PAPER = ["The paper, on its own scans", 0.742, 0.787, "", ""]
SAMPLES = 30_000  # A third of the default, to save time.
TRAINED = {
    TissueAddition.BRAIN_SCALE: "without the brain's scale",
    TissueAddition.CRANIUM: "without the cranium as region",
    TissueAddition.CUBES: "without 3-D neighbourhoods",
    TissueAddition.HEAD_FRAME: "without the head's frame",
    TissueAddition.MORE_FEATURES: "without the further features",
    TissueAddition.FEATURE_WEIGHTS: "without the features' weights",
}
UNTRAINED = {
    TissueAddition.CONFIDENT_VOXELS: "without the choice of confident voxels",
    TissueAddition.LESIONS: "without the lesions",
}


def read(case):
    """The T1, its labels, and any FLAIR, which is registered here once."""
    scans = {"t1": read_scan(case / "t1.nii.gz"), "labels": read_scan(case / "tissue.nii.gz")}
    if (case / "flair.nii.gz").exists():
        flair = read_scan(case / "flair.nii.gz")
        matrix = prepared(remembered_exbrain(scans["t1"]), {"flair": flair}, register=True).registrations["flair"]
        scans["flair"] = Volume(flair.array, matrix @ flair.affine)
    return scans


def group_rows(training, scored):
    def overlaps(label):
        pairs = [(label(scans).array, scans["labels"].array) for scans in scored]
        return [float(np.mean([dice(a == k, b == k) for a, b in pairs])) for k in (GM, WM)]

    def classified(parameters, model=None, flair=True):
        return overlaps(
            lambda s: run_tissue(s["t1"], parameters, flair=s.get("flair") if flair else None, model=model).labels
        )

    def train(parameters, flair=True):
        scans = [{key: v for key, v in s.items() if flair or key != "flair"} for s in training]
        return run_training([LabelledScan.of_volumes("scan", s) for s in scans], parameters).model

    def trained(*off, flair=True):
        parameters = without(TissueParameters, *off, register=False, samples=SAMPLES)
        return classified(parameters, train(parameters, flair), flair)

    def gaussians_alone(scans):
        head = prepared(remembered_exbrain(scans["t1"]), {key: scans[key] for key in model.sequences[1:]})
        likeliest = model.gaussian.posteriors(list(head.images.values())).argmax(axis=0) + 1
        return resample_labels(Volume(likeliest * head.intracranial, head.grid.affine), head.source)

    def untrained(*off, flair=True):
        return classified(without(TissueParameters, *off, register=False), flair=flair)

    default, blank, has_flair = TissueParameters(register=False, samples=SAMPLES), ["", ""], "flair" in scored[0]
    model = train(default)
    return {
        "A model, as published": trained(*TissueAddition),
        "  with only the brain's scale added": trained(*set(TissueAddition) - {TissueAddition.BRAIN_SCALE}),
        "**A model, by default**": classified(default, model),
        **{f"  {words}": trained(addition) for addition, words in TRAINED.items()},
        "  from the T1 alone": trained(flair=False) if has_flair else blank,
        "  its Gaussians without the SVM": overlaps(gaussians_alone),
        "**Untrained**": untrained(),
        f"  {UNTRAINED[TissueAddition.CONFIDENT_VOXELS]}": untrained(TissueAddition.CONFIDENT_VOXELS),
        f"  {UNTRAINED[TissueAddition.LESIONS]}": untrained(TissueAddition.LESIONS) if has_flair else blank,
        "Exbrain": overlaps(lambda scans: remembered_exbrain(scans["t1"]).labels),
    }


def table(data):
    with pytest.MonkeyPatch.context() as monkeypatch:
        analyse_once(monkeypatch)
        heads, brains = (group_rows(*([read(data / c) for c in cases] for cases in group)) for group in GROUPS)
    rows = [[name.replace("  ", "… "), *heads[name], *brains[name]] for name in heads]
    return markdown(["Mean Dice", "2 mm heads: grey", "White", "1 mm brain: grey", "White"], [PAPER, *rows])
