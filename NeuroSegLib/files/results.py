"""Any method's result as a folder of files."""

import json
import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.result import Image, LocatedWarning, Result
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.folder import REPORT, check_not_replaced, files_in, replacing
from NeuroSegLib.files.markups import Markup, write_markup
from NeuroSegLib.files.nifti import write_intensities, write_nifti
from NeuroSegLib.files.report.page import css_colour
from NeuroSegLib.files.segmentation import write_segmentation
from NeuroSegLib.files.surfaces import write_dense_scalp, write_surfaces
from NeuroSegLib.files.tables import write_table
from NeuroSegLib.files.transforms import write_transform
from NeuroSegLib.imaging.threads import large_stacks, one_blas_thread

FORMAT_VERSION = 1
PAGE = "report.html"
WRITERS = 2  # threads, unless a batch allows one; each holds an image of the scan's size


def write_result(
    result: Result,
    folder: str | os.PathLike[str],
    scan: Volume | None = None,
    *,
    report: bool = True,
    name: str = "",
    inputs: Mapping[str, Path] | None = None,
    seconds: Callable[[], Mapping[str, float]] = dict,
) -> None:
    """Write everything in `result` into `folder`, in place of an earlier result.

    `report.html` draws the labels over the result's own scan, or over `scan`; `report=False` leaves it out.
    Its title has the case's `name`, which by default is that of the first input, or else of the folder.
    The reports name the `inputs`, and none of those is ever replaced. `seconds` is asked for the time by stage
    when the rest is written.
    """
    folder, inputs = Path(folder).expanduser(), inputs or {}
    scan = scan or result.scan
    with replacing(folder) as draft:
        writers = _writers(result, draft)
        if report and scan is not None:
            writers.insert(
                0,
                partial(
                    _write_page, draft / PAGE, result, scan, inputs, name or ("" if inputs else folder.absolute().name)
                ),
            )
        threads = 1 if os.environ.get("OMP_NUM_THREADS") == "1" else WRITERS
        with one_blas_thread(), large_stacks(), ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda write: write(), writers))
        names = [*files_in(draft), REPORT]
        check_not_replaced(folder, inputs.values(), names)
        run = {"inputs": {role: str(path) for role, path in inputs.items()}, "seconds": seconds(), "files": names}
        (draft / REPORT).write_text(json.dumps(_summary(result) | run, indent=2) + "\n", "ascii")


def _summary(result: Result) -> dict[str, Any]:
    facts = {
        "format_version": FORMAT_VERSION,
        "neuroseg_version": VERSION,
        "method": result.method,
        "labels": {segment.label: segment.name for segment in result.segments},
        "label_colors": {segment.label: css_colour(segment.color) for segment in result.segments},
        "volumes_ml": result.volumes_ml,
        "parameters": result.parameters.to_dict(),
        "warnings": result.warnings,
        "warning_places": [
            {"warning": warning, "position_ras_mm": warning.position}
            for warning in result.warnings
            if isinstance(warning, LocatedWarning)
        ],
    }
    return {key: plain(value) for key, value in (facts | dict(result.measurements)).items()}


def _writers(result: Result, folder: Path) -> list[Callable[[], None]]:
    """The slow ones come first, so that the threads finish together."""
    writers = [partial(_write_image, folder, key, image) for key, image in result.images.items()]
    writers += [
        partial(write_nifti, folder / "labels.nii.gz", result.labels),
        partial(write_segmentation, folder / "segmentation.seg.nrrd", result.labels, result.segments),
        *(partial(write_table, folder / f"{key}.csv", table) for key, table in result.tables.items()),
        *(partial(write_transform, folder / f"{key}.tfm", matrix) for key, matrix in result.transforms.items()),
    ]
    if result.landmarks:
        points = Markup("Fiducial", np.array(list(result.landmarks.values())), tuple(result.landmarks))
        writers.append(partial(write_markup, folder / "landmarks.mrk.json", points))
    if result.dense_scalp:
        writers.append(partial(write_dense_scalp, folder, result.dense_scalp, result.labels.grid))
    if result.surfaces:
        writers.append(partial(write_surfaces, folder, result.surfaces, result.labels.grid))
    return list(writers)


def _write_page(path: Path, result: Result, scan: Volume, inputs: Mapping[str, Path], name: str) -> None:
    from NeuroSegLib.files.report.single import result_page

    path.write_bytes(result_page(result, scan, inputs, name))


def _write_image(folder: Path, key: str, image: Image) -> None:
    path, volume = folder / f"{key}.nii.gz", image.make()
    if image.kind == "probability":
        write_nifti(path, volume, np.uint8, 1 / 255)
    elif image.kind == "intensity":
        write_intensities(path, volume)
    else:
        write_nifti(path, volume)
    if image.kind == "labels":
        write_segmentation(folder / f"{key}.seg.nrrd", volume, image.segments)


def plain(value: Any) -> Any:
    """JSON has no arrays of numpy's, and no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
