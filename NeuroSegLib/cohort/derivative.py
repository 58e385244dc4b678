"""A batch's folder as a BIDS derivative. Its images are further names for the files under `cases`."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from NeuroSegLib.cohort.summary import CaseResult
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.folder import REPORT, unwritable, write_atomically
from NeuroSegLib.files.text import json_object

DESCRIPTION, PRODUCT, BIDS_VERSION = "dataset_description.json", "NeuroSeg", "1.9.0"
IGNORED = ("cases/", "batch.json", "index.html", "volumes*", "repeatability*")
# The BIDS ending of each file of a result. A mask or a probability map is taken from the methods that extract it.
LABELS = {"labels.nii.gz": "desc-{method}_dseg"}
PROBABILITIES = {f"probability_{t}.nii.gz": f"label-{t.upper()}_desc-{{method}}_probseg" for t in ("csf", "gm", "wm")}
MASKS = {"brain_mask.nii.gz": "desc-brain_mask", "intracranial_mask.nii.gz": "desc-intracranial_mask"}
IMAGES = {"exbrain": LABELS | PROBABILITIES | MASKS, "tissue": LABELS | PROBABILITIES, "serial": {}}


def is_another_data_set(folder: Path) -> bool:
    """Whether `folder` has a description that NeuroSeg did not write, as raw data and other tools' results do."""
    return (folder / DESCRIPTION).exists() and f'"Name": "{PRODUCT}"' not in json.dumps(
        json_object(folder / DESCRIPTION)
    )


def write_derivative(cases: Sequence[CaseResult], folder: Path, root: Path) -> None:
    """Describe the data set, and link the images of each scan of the BIDS data set `root` into `sub-*`."""
    description = {
        "Name": f"{PRODUCT} results",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": PRODUCT, "Version": VERSION, "Description": "Head MRI segmentation and volumetry"}],
        "DatasetLinks": {"raw": root.as_uri()},
    }
    _update(folder / DESCRIPTION, json.dumps(description, indent=2))
    _update(folder / ".bidsignore", "\n".join(IGNORED))
    for case in cases:
        for outcome in case.outcomes if case.files else ():
            try:
                _link_result(case, outcome.method, folder, root)
            except OSError as error:
                raise unwritable(folder, error) from error


def _link_result(case: CaseResult, method: str, folder: Path, root: Path) -> None:
    scan, result = case.files["t1"].relative_to(root), case.folders.get(method)
    entities = re.sub(r"_(desc|label)-[^_]*", "", scan.name.rpartition("_")[0])
    for name, ending in IMAGES.get(method, LABELS).items():
        stem = folder / scan.parent / f"{entities}_{ending.format(method=method)}"
        if result is None or not (result / name).is_file():
            for suffix in (".nii.gz", ".json", ".tsv"):  # An earlier result of a case that has now failed.
                Path(f"{stem}{suffix}").unlink(missing_ok=True)
            continue
        about = {"Sources": [f"bids:raw:{scan.as_posix()}"], "SpatialReference": "orig"}
        if name in MASKS:
            about["Type"] = "Brain" if name.startswith("brain") else "ROI"
        _update(Path(f"{stem}.json"), json.dumps(about, indent=2))
        if name in LABELS:
            _update(Path(f"{stem}.tsv"), "\n".join(_label_table(result)))
        _link(result / name, Path(f"{stem}.nii.gz"))


def _label_table(result: Path) -> Iterator[str]:
    report = json_object(result / REPORT)
    yield "index\tname\tcolor"
    for label, name in report.get("labels", {}).items():
        yield f"{label}\t{name}\t{report['label_colors'][label]}"


def _link(image: Path, link: Path) -> None:
    """A hard link, which survives moving the folder. Failing that a symbolic one, and on FAT, a copy."""
    if link.exists() and link.samefile(image):
        return
    link.unlink(missing_ok=True)
    with suppress(OSError):
        return link.hardlink_to(image)
    with suppress(OSError):
        return link.symlink_to(os.path.relpath(image, link.parent))
    shutil.copyfile(image, link)


def _update(path: Path, text: str) -> None:
    """A resumed batch leaves a file that is already right untouched."""
    content = f"{text}\n".encode()
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
