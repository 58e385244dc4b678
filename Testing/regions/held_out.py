"""The tables of docs/regions.md that need the manually labelled brains: python -m Testing.regions.held_out DATA"""

import argparse
import itertools
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import ndimage

import NeuroSegLib as ns
from NeuroSegLib.head import ventricles
from NeuroSegLib.head.landmarks import find_landmarks
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.regions import brainstem, compartments, tentorium
from NeuroSegLib.regions.compartments import Compartment
from Testing.benchmark.additions import markdown
from Testing.benchmark.scores import UNSCORED
from Testing.bubble.atrophy import shrunk

RESCANS = {"oasis-1023": "oasis-1003", "oasis-1038": "oasis-1018"}
KEPT = 0.8
LATERAL = (ventricles.LEFT_LATERAL, ventricles.RIGHT_LATERAL)


class Brain:
    """Exbrain's analysis of a reference brain, with its manual labels on the same grid."""

    def __init__(self, folder):
        self.person = RESCANS.get(folder.name, folder.name)
        self.folder, self.exbrain = folder, ns.run_exbrain(folder / "t1.nii.gz")
        analysis = self.exbrain.analysis
        self.image, self.tissue = analysis.corrected, analysis.brain
        frame = find_landmarks(self.image, analysis.intracranial).frame
        self.arguments = (analysis.intracranial, *analysis.model.means[:2], frame)
        self.truth = resample(ns.read_scan(folder / "regions.nii.gz"), self.image.grid, "nearest").array

    def ventricles(self, image=None):
        return np.isin(ventricles.find_ventricles(image or self.image, *self.arguments), LATERAL)

    def compartments(self, *wanted):
        return np.isin(compartments.find_compartments(self.image, *self.arguments), wanted) & self.tissue

    def dice(self, mask, labels):
        mask, true = mask & (self.truth != UNSCORED), np.isin(self.truth, labels)
        return 2 * np.count_nonzero(mask & true) / (np.count_nonzero(mask) + np.count_nonzero(true))

    def ventricle_growth(self):
        """The true and the measured per cent, when a smooth warp widens the middle of the brain."""
        x = self.arguments[-1].coordinate(self.image.grid, 0)
        indices = np.indices(x.shape, np.float32)
        indices[0] -= 0.1 * x * np.exp(-((x / 45) ** 2)) / self.image.spacing[0]
        true = np.isin(self.truth, LATERAL).astype(np.float32)
        image, wider = (ndimage.map_coordinates(array, indices, order=1) for array in (self.image.array, true))
        measured = self.ventricles(self.image.like(image)).sum() / self.ventricles().sum()
        return 100 * (wider.sum() / true.sum() - 1), 100 * (measured - 1)

    def hippocampal_change(self):
        """In per cent, found with no clicks, when the left hippocampus is shrunk in the scan."""
        t1, left = self.exbrain.scan, ns.read_scan(self.folder / "structures.nii.gz").array == 1
        before, after = ns.run_bubble(t1, exbrain=self.exbrain), ns.run_bubble(shrunk(t1, left, KEPT))
        return 100 * (after.volumes_ml["left"] / before.volumes_ml["left"] - 1)


CEREBELLUM = (Compartment.LEFT_CEREBELLUM, Compartment.RIGHT_CEREBELLUM)
FITS = {  # The module, the values tried for its constants, and the score.
    "Lateral ventricles": (
        ventricles,
        {"WALL_SHIFT_MM": (0.1, 0.15, 0.2), "WALL_LEVEL": (0.6, 0.8), "PLEXUS_LEVEL": (0.65, 0.8)},
        lambda brain: brain.dice(brain.ventricles(), LATERAL),
    ),
    "Cerebellum": (
        tentorium,
        {"WHITE_ABOVE": (0.0, 0.2, 0.5), "MOVE_COST": (0.0001, 0.0004)},
        lambda brain: brain.dice(brain.compartments(*CEREBELLUM), (7, 8, 46, 47)),
    ),
    "Brainstem": (
        brainstem,
        {"PONS_HALF_WIDTH": [((12, 22), (mm, 18)) for mm in (8, 9.5, 11)], "MIDBRAIN_HALF_WIDTH_MM": (14, 16)},
        lambda brain: brain.dice(brain.compartments(Compartment.BRAINSTEM), (16,)),
    ),
}


def held_out(brains, module, values, score):
    """Each brain's score with the constants that suit the other people best."""
    scores = []
    for chosen in itertools.product(*values.values()):
        with mock.patch.multiple(module, **dict(zip(values, chosen, strict=True))):
            scores.append([score(brain) for brain in brains])
    scores, people = np.array(scores), np.array([brain.person for brain in brains])
    return [scores[scores[:, people != person].mean(axis=1).argmax(), n] for n, person in enumerate(people)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference scans")
    brains = [Brain(folder) for folder in sorted(parser.parse_args().data.glob("brains/*"))]
    rows = [(name, np.median(dice := held_out(brains, *fit)), min(dice)) for name, fit in FITS.items()]
    print(markdown(("Dice, one person left out", "Median", "Worst"), rows))
    true, measured = np.array([brain.ventricle_growth() for brain in brains]).T
    changes = {
        "Lateral ventricles, true growth": true,
        "Lateral ventricles, measured": measured,
        f"Left hippocampus, shrunk by {100 - 100 * KEPT:.0f} %": [brain.hippocampal_change() for brain in brains],
    }
    rows = [(name, *(f"{pick(row):+.1f}" for pick in (np.median, min, max))) for name, row in changes.items()]
    print(markdown(("Change (%)", "Median", "Least", "Most"), rows))
