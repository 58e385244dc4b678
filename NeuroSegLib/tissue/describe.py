"""A classification as the parts of a result."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_KEYS, TISSUE_SEGMENTS
from NeuroSegLib.core.result import Image, Plot, Series
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.tissue.classify import probability_map
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES
from NeuroSegLib.tissue.preprocessing import PreparedHead

BINS, BRIGHTEST = 80, 1.6  # of the histograms, in which white matter is near 1


def volumes_ml(labels: Array, head: PreparedHead) -> dict[str, float]:
    """By counting voxels."""
    counts = np.bincount(labels[labels > 0], minlength=4) * head.grid.voxel_ml
    volumes = {key: float(counts[tissue]) for tissue, key in TISSUE_KEYS.items()}
    return volumes | {"tbv": volumes["gm"] + volumes["wm"], "icv": sum(volumes.values())}


def images(
    head: PreparedHead, model: TissueModel, voxels: Array, scores: Array, others: Mapping[str, Volume]
) -> dict[str, Image]:
    """The tissues' probabilities, and the other sequences on the T1's grid."""
    made = {}
    for segment in TISSUE_SEGMENTS:
        probability = partial(probability_map, head, model, voxels, scores, segment.label)
        title = f"{segment.name} probability"
        made[f"probability_{TISSUE_KEYS[segment.label]}"] = Image(title, "probability", probability)
    for key, matrix in head.registrations.items():
        registered = partial(resample, moved(others[key], matrix), head.source)
        made[f"{key}_registered"] = Image(f"Registered {SEQUENCES[key]}", "intensity", registered)
    return made


def histogram_plot(head: PreparedHead, labels: Array, model: TissueModel, sequence: str) -> Plot:
    """The paper's Fig. 3: each tissue's intensities in this scan, beside its Gaussian in the model."""
    every_other = np.s_[::2, ::2, ::2]
    image, labels = head.images[sequence][every_other], labels[every_other]
    column = model.sequences.index(sequence)
    edges = np.linspace(min(float(image.min()), 0), BRIGHTEST, BINS + 1)
    x, series = (edges[:-1] + edges[1:]) / 2, []
    for row, segment in enumerate(TISSUE_SEGMENTS):
        values, mean, sd = image[labels == segment.label], model.gaussian.means[row], model.gaussian.sds[row]
        observed = np.histogram(values, edges)[0] / (max(len(values), 1) * (x[1] - x[0]))
        expected = np.exp(-0.5 * ((x - mean[column]) / sd[column]) ** 2) / (sd[column] * np.sqrt(2 * np.pi))
        series += [
            Series(segment.name, x, observed, segment.color),
            Series(f"{segment.name}, model", x, expected, segment.color, "dashed"),
        ]
    return Plot(f"{SEQUENCES[sequence]} intensities", "Normalised intensity", "Density", series)
