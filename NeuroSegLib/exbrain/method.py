"""Exbrain from a T1 to a result."""

from dataclasses import dataclass

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain import describe
from NeuroSegLib.exbrain.analysis import Analysis, analyse
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.imaging.intake import prepare
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExbrainResult(Result):
    """A result that the other methods take as `exbrain=`, so that the brain is extracted once."""

    analysis: Analysis


@one_blas_thread()
def run_exbrain(
    t1: Volume,
    parameters: ExbrainParameters | None = None,
    *,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    progress: Progress = silent,
) -> ExbrainResult:
    """Segment a T1-weighted head scan into CSF, grey and white matter, and measure their volumes.

    After Lemieux et al., Magn Reson Med 49:872 (2003): correct the shading, part the brain from the scalp, fit
    the intensity distributions, fill the CSF, cut below the cerebellum, and sum the partial volumes.

    `brain` and `intracranial` are masks on any grid that replace the extraction. Raises `InputError` when the
    scan can't be used; a doubtful result has `warnings`.
    """
    parameters = parameters or ExbrainParameters()
    progress("Checking the scan", 0.0)
    scan = prepare(t1)
    analysis = analyse(scan, parameters, brain=brain, intracranial=intracranial, progress=progress)
    labels = resample_labels(analysis.corrected.like(analysis.labels), t1.grid)
    scale = describe.white_level(analysis)
    return ExbrainResult(
        method="exbrain",
        title="Exbrain",
        labels=labels,
        segments=TISSUE_SEGMENTS,
        volumes_ml=analysis.volumes_ml,
        parameters=parameters,
        warnings=(*scan.warnings, *analysis.warnings),
        measurements=describe.measurements(analysis, scan, scale),
        images=describe.images(analysis, scan, scale, labels),
        tables={"volumes": describe.volumes_table(analysis.volumes_ml)},
        plots={"histogram": describe.histogram_plot(analysis, scan, scale)},
        analysis=analysis,
    )
