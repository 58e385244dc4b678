"""Exbrain from a T1 to a result."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain import describe
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.steps import analyse
from NeuroSegLib.head.intake import Scan, prepare
from NeuroSegLib.head.volumes import volumes_table
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExbrainResult(Result):
    """A result that the other methods take as `exbrain=`, so that the brain is extracted once."""

    analysis: ExbrainAnalysis
    prepared: Scan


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
    scan = prepare(t1, trusted=parameters.trust_scan)
    analysis = analyse(scan, parameters, brain=brain, intracranial=intracranial, progress=progress)
    labels = resample_labels(analysis.corrected.like(analysis.labels), t1.grid)
    scale = analysis.white_level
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
        tables={"volumes": volumes_table(analysis.volumes_ml)},
        plots={"histogram": describe.histogram_plot(analysis, scan, scale)},
        scan=t1,
        analysis=analysis,
        prepared=scan,
    )


def exbrain_for(
    t1: Volume,
    given: ExbrainResult | None,
    *,
    intracranial: Volume | None = None,
    trust_scan: bool = False,
    progress: Progress = silent,
) -> ExbrainResult:
    """How another method gets Exbrain's result: the `given` one if it is this scan's, or else a new one."""
    if given is None:
        return run_exbrain(t1, ExbrainParameters(trust_scan=trust_scan), intracranial=intracranial, progress=progress)
    if not isinstance(given, ExbrainResult):
        raise InputError(f"exbrain= is a {type(given).__name__}.", "Give what run_exbrain returned for this scan.")
    own = given.scan or given.prepared.source
    if own is not t1 and not (own.grid.matches(t1.grid) and np.array_equal(own.array, t1.array, equal_nan=True)):
        raise InputError(
            "The Exbrain result was made from another scan.", "Run Exbrain on this scan, or leave exbrain= out."
        )
    return given
