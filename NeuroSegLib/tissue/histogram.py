"""The result's plots."""

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.result import Plot, Series
from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES
from NeuroSegLib.tissue.subject import Subject

BINS = 80


def histogram_plot(subject: Subject, labels: Array, model: TissueModel, sequence: str) -> Plot:
    """The paper's Fig. 3: each tissue's intensities in this scan, beside its Gaussian in the model."""
    every_other = np.s_[::2, ::2, ::2]
    image, labels = subject.images[sequence][every_other], labels[every_other]
    column = model.sequences.index(sequence)
    edges = np.linspace(min(float(image.min()), 0), 1.6, BINS + 1)
    x, series = (edges[:-1] + edges[1:]) / 2, []
    for row, segment in enumerate(TISSUE_SEGMENTS):
        values, mean, sd = image[labels == segment.label], model.gaussian.means[row], model.gaussian.sds[row]
        found = np.histogram(values, edges)[0] / (max(len(values), 1) * (x[1] - x[0]))
        expected = np.exp(-0.5 * ((x - mean[column]) / sd[column]) ** 2) / (sd[column] * np.sqrt(2 * np.pi))
        series += [
            Series(segment.name, x, found, segment.color),
            Series(f"{segment.name}, model", x, expected, segment.color, "dashed"),
        ]
    return Plot(f"{SEQUENCES[sequence]} intensities", "Normalised intensity", "Density", series)
