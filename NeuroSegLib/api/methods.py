"""The methods, for scans, masks and markups in any form. Each is imported when it is first run."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, TypeVar

from NeuroSegLib.api.images import AnyImage, AnyPath, as_mask, as_volume
from NeuroSegLib.api.markups import AnyLandmarks, AnyStart, as_landmarks, as_start
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.serial.parameters import SerialParameters
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.tissue.parameters import TissueParameters

if TYPE_CHECKING:
    from NeuroSegLib.exbrain.method import ExbrainResult
    from NeuroSegLib.tissue.method import TissueResult
    from NeuroSegLib.tissue.model import TissueModel

P = TypeVar("P", bound=Parameters)


def run_exbrain(
    t1: AnyImage,
    parameters: ExbrainParameters | None = None,
    *,
    brain: AnyImage | None = None,
    intracranial: AnyImage | None = None,
    progress: Progress = silent,
) -> ExbrainResult:
    """Segment a T1 of the head into 1 CSF, 2 grey and 3 white matter, after Lemieux et al. (2003).

    `brain` and `intracranial` are masks on any grid that replace the extraction. `volumes_ml` has csf, gm, wm, tbv
    and icv. Give the result to the other methods as `exbrain=`, and they don't extract the brain again.
    """
    from NeuroSegLib.exbrain import method

    return method.run_exbrain(
        as_volume(t1),
        checked(parameters, ExbrainParameters),
        brain=as_mask(brain),
        intracranial=as_mask(intracranial),
        progress=progress,
    )


def run_serial(
    baseline: AnyImage,
    repeat: AnyImage,
    parameters: SerialParameters | None = None,
    *,
    baseline_exbrain: ExbrainResult | None = None,
    repeat_exbrain: ExbrainResult | None = None,
    landmarks: AnyLandmarks | None = None,
    progress: Progress = silent,
) -> Result:
    """Measure the change in volumes between two T1 scans of one person.

    `measurements` has baseline, repeat, change_ml and change_percent, each by csf, gm, wm, tbv and icv. The labels and
    images lie on the baseline's grid. What `run_exbrain` gave for either scan saves running it again. `landmarks` are
    the baseline's, for the change by region.
    """
    from NeuroSegLib.serial import method

    return method.run_serial(
        as_volume(baseline),
        as_volume(repeat),
        checked(parameters, SerialParameters),
        baseline_exbrain=baseline_exbrain,
        repeat_exbrain=repeat_exbrain,
        landmarks=as_landmarks(landmarks),
        progress=progress,
    )


def run_regions(
    t1: AnyImage,
    parameters: ExbrainParameters | None = None,
    *,
    exbrain: ExbrainResult | None = None,
    brain: AnyImage | None = None,
    intracranial: AnyImage | None = None,
    landmarks: AnyLandmarks | None = None,
    progress: Progress = silent,
) -> Result:
    """Measure the hemispheres, cerebellum, brainstem, ventricles and hippocampi, labelled with FreeSurfer's numbers.

    The regions divide the tissues of `exbrain`, or else of a new run of Exbrain with `parameters` and any of the masks
    `brain` and `intracranial`. `landmarks` are AC, PC and midline, by name or in a `.mrk.json` file.
    """
    from NeuroSegLib.regions import method

    return method.run_regions(
        as_volume(t1),
        checked(parameters, ExbrainParameters),
        exbrain=exbrain,
        brain=as_mask(brain),
        intracranial=as_mask(intracranial),
        landmarks=as_landmarks(landmarks),
        progress=progress,
    )


def run_choroid(
    t1: AnyImage,
    parameters: ChoroidParameters | None = None,
    *,
    landmarks: AnyLandmarks | None = None,
    intracranial: AnyImage | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> Result:
    """Outline the brain's exterior, 1 left and 2 right, at the intensity of the choroid plexus.

    `landmarks` are AC, PC and midline, by name or in a `.mrk.json` file; without them they are estimated. The mask
    `intracranial` bounds the result.
    """
    from NeuroSegLib.choroid import method

    return method.run_choroid(
        as_volume(t1),
        checked(parameters, ChoroidParameters),
        landmarks=as_landmarks(landmarks),
        intracranial=as_mask(intracranial),
        exbrain=exbrain,
        progress=progress,
    )


def run_bubble(
    t1: AnyImage,
    parameters: BubbleParameters | None = None,
    *,
    start: AnyStart | None = None,
    left: AnyStart | None = None,
    right: AnyStart | None = None,
    tissue: AnyImage | None = None,
    icv_ml: float | None = None,
    exbrain: ExbrainResult | None = None,
    landmarks: AnyLandmarks | None = None,
    progress: Progress = silent,
) -> Result:
    """Find and grow both hippocampi, or grow any structure from `start`, or from `left`, `right` or both.

    A start is a `Start`, the `.mrk.json` file of a contour or of seeds, or the two files of a contour and a curve.
    `tissue` is a mask of the structure's tissue. With `icv_ml`, volumes are also given relative to it.
    `exbrain` and `landmarks`, which are as for `run_choroid`, help to find the hippocampi when there is no start.
    """
    from NeuroSegLib.bubble import method

    return method.run_bubble(
        as_volume(t1),
        checked(parameters, BubbleParameters),
        start=as_start(start),
        left=as_start(left),
        right=as_start(right),
        tissue=as_mask(tissue),
        icv_ml=icv_ml,
        exbrain=exbrain,
        landmarks=as_landmarks(landmarks),
        progress=progress,
    )


def run_skull(
    t1: AnyImage,
    parameters: SkullParameters | None = None,
    *,
    brain: AnyImage | None = None,
    intracranial: AnyImage | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> Result:
    """Segment a T1 of the whole head into 1 scalp, 2 skull, 3 CSF and 4 brain, with a closed surface round each.

    The mask `brain` replaces the extraction, and the mask `intracranial` stays inside the inner skull.
    """
    from NeuroSegLib.skull import method

    return method.run_skull(
        as_volume(t1),
        checked(parameters, SkullParameters),
        brain=as_mask(brain),
        intracranial=as_mask(intracranial),
        exbrain=exbrain,
        progress=progress,
    )


def run_tissue(
    t1: AnyImage,
    parameters: TissueParameters | None = None,
    *,
    ir: AnyImage | None = None,
    flair: AnyImage | None = None,
    intracranial: AnyImage | None = None,
    model: TissueModel | AnyPath | None = None,
    strokes: AnyImage | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> TissueResult:
    """Classify 1 CSF, 2 grey and 3 white matter with a support vector machine, from a T1 and any IR and FLAIR.

    The classifier is `model` or its file, or else is trained on Exbrain's confident voxels and any `strokes`, which are
    voxels with those labels. The result's `model` can be saved with `write_model`.
    """
    from NeuroSegLib.api.training import as_tissues
    from NeuroSegLib.tissue import method
    from NeuroSegLib.tissue.model_file import read_model

    return method.run_tissue(
        as_volume(t1),
        checked(parameters, TissueParameters),
        ir=None if ir is None else as_volume(ir),
        flair=None if flair is None else as_volume(flair),
        intracranial=as_mask(intracranial),
        model=read_model(model) if isinstance(model, str | PathLike) else model,
        strokes=None if strokes is None else as_tissues(strokes),
        exbrain=exbrain,
        progress=progress,
    )


def checked(parameters: P | None, kind: type[P]) -> P | None:
    """Refuse another method's parameters, or a mask or a result in their place."""
    if parameters is not None and not isinstance(parameters, kind):
        raise InputError(
            f"The parameters are of type {type(parameters).__name__}.",
            f"Give {kind.__name__}(...), and give masks and results by name.",
        )
    return parameters
