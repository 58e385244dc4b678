"""Labels against references. A score's name says what it is; one that is True or False is counted."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.imaging.metrics import dice, volume_difference_percent
from NeuroSegLib.imaging.morphology import dilate

TISSUES = {CSF: "CSF", GM: "GM", WM: "WM"}
VAULT_BELOW_CENTRE_MM = 15  # stands for the plane through nasion and inion, above which the paper scores
COARSE_MM = 1.8
UNSCORED = 255
REGIONS = {  # FreeSurfer's numbers, a tuple a side
    "Cerebral hemisphere": [(2, 3, 17), (41, 42, 53)],
    "Cerebellum": [(7, 8, 46, 47)],
    "Brainstem": [(16,)],
    "Lateral ventricles": [(4, 43)],
    "Third ventricle": [(14,)],
    "Fourth ventricle": [(15,)],
    "Hippocampus": [(17,), (53,)],
}
LEFT_ONLY = {"seg3d"}  # its reference has a craniotomy on the right


def intracranial(case, run):
    reference = case.read("intracranial")
    found, expected = run.labels(reference.grid) > 0, reference.array > 0
    return {"Intracranial Dice": dice(found, expected), "ICV error (%)": volume_difference_percent(found, expected)}


def tissues(case, run):
    reference = case.read("tissue")
    labels = run.labels(reference.grid)
    stripped = case.folder.parent.name == "brains"  # whose only labelled CSF is the ventricles
    kind = "manual labels" if stripped else "simulated heads" if case.true_volumes else "other heads"
    return {
        f"{name} Dice, {kind}": dice(labels == label, reference.array == label)
        for label, name in TISSUES.items()
        if label != CSF or not stripped
    }


def hemispheres(case, run):
    grid = case.read("t1").grid
    labels, rightward = run.labels(grid), grid.coordinate(0)
    left, right = rightward[labels == 1], rightward[labels == 2]
    correct = bool(left.size and right.size and left.mean() < right.mean())
    scores = {"Left and right correct": correct}
    if run.report:
        simulated = case.has("tissue") and not case.has("regions")
        kind = "simulated heads" if simulated else "2 mm heads" if grid.spacing.min() > COARSE_MM else "finer heads"
        scores[f"Plexus found, {kind}"] = run.report["peaks_found"]["choroid"]
    if correct:
        scores["Smaller side over larger"] = min(left.size, right.size) / max(left.size, right.size)
    if case.has("exterior"):
        found = run.report.get("peaks_found", {}).get("choroid")
        scores[f"Exterior Dice, {'at the plexus' if found else 'by the fallback'}"] = dice(
            labels > 0, case.read("exterior").array > 0
        )
    return scores


def regions(case, run):
    """The scores, and the hippocampal voxels of the result and of the reference."""
    reference = case.read("regions")
    truth = reference.array
    labels = np.where(truth == UNSCORED, UNSCORED, run.labels(reference.grid))
    scores = {
        f"{name} Dice": float(np.mean([dice(np.isin(labels, side), np.isin(truth, side)) for side in sides]))
        for name, sides in REGIONS.items()
    }
    ventricles = (np.isin(image, REGIONS["Lateral ventricles"]) for image in (labels, truth))
    scores["Ventricles' volume error (%)"] = volume_difference_percent(*ventricles)
    return scores, [np.isin(image, REGIONS["Hippocampus"]).sum() for image in (labels, truth)]


def structure(case, run, label):
    reference = case.read("structures")
    found, expected = run.labels(reference.grid) > 0, reference.array == label
    return {"Dice": dice(found, expected), "Volume error (%)": volume_difference_percent(found, expected)}


def head_model(case, run):
    reference = case.read("intracranial")
    labels, inside, report = run.labels(reference.grid), reference.array > 0, run.report
    covered = (labels[dilate(labels > layer, 1, np.ones(3))].min(initial=layer) >= layer for layer in (1, 2, 3))
    scores = {
        "Labels nested": not run.error and all(covered),
        "Self-check passed": report.get("self_check_passed", False),
        "Share of the intracranial reference enclosed": float(np.mean(labels[inside] >= 3)),
    }
    if report:
        scores["Vault thickness (mm)"] = report["thickness_mm"]["skull"]
    if case.has("skull"):
        x, z = reference.grid.coordinate(0), reference.grid.coordinate(2)
        scored = z > z[inside].mean() - VAULT_BELOW_CENTRE_MM
        if case.name in LEFT_ONLY:
            scored &= x < x[inside].mean()
        scores[f"Skull Dice, {case.name}"] = dice((labels == 2) & scored, (case.read("skull").array > 0) & scored)
    return scores
