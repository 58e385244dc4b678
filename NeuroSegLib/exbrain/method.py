"""Exbrain from a T1 to a result."""

from dataclasses import dataclass

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Image, Plot, Result, Series, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.analysis import Analysis, analyse
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.imaging.intake import prepare
from NeuroSegLib.imaging.resample import resample, resample_labels


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExbrainResult(Result):
    """A result that the other methods can start from."""

    analysis: Analysis


def run_exbrain(
    t1: Volume,
    parameters: ExbrainParameters | None = None,
    *,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    progress: Progress = silent,
) -> ExbrainResult:
    """Segment a T1."""
    parameters = parameters or ExbrainParameters()
    scan = prepare(t1)
    a = analyse(scan, parameters, brain=brain, intracranial=intracranial, progress=progress)
    labels = resample_labels(a.corrected.like(a.labels), t1.grid)
    h = a.histogram
    images = {
        "brain_mask": Image("Brain mask", "mask", lambda: labels.like((labels.array > 1).view("u1"))),
        "intracranial_mask": Image("Intracranial mask", "mask", lambda: labels.like((labels.array > 0).view("u1"))),
        "t1_corrected": Image("Corrected T1", "intensity", lambda: resample(a.corrected, t1.grid)),
    }
    series = [
        Series("Histogram", h.centres, h.shares, (0, 0, 0), "points"),
        Series("Model", h.centres, a.model.densities(h.centres).sum(0) * h.centres[1], (1, 0, 0)),
    ]
    return ExbrainResult(
        method="exbrain",
        title="Exbrain",
        labels=labels,
        segments=TISSUE_SEGMENTS,
        volumes_ml=a.volumes_ml,
        parameters=parameters,
        warnings=scan.warnings,
        images=images,
        tables={"volumes": Table("Volumes", ("Tissue", "Volume (ml)"), list(a.volumes_ml.items()))},
        plots={"histogram": Plot("Histogram", "Intensity", "Share", series)},
        analysis=a,
    )
