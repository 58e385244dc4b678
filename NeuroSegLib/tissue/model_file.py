"""A model as an `.npz` of plain arrays. Reading one runs no code from it."""

import io
import math
import zipfile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.features import feature_kinds
from NeuroSegLib.tissue.gaussian import TISSUES, GaussianModel
from NeuroSegLib.tissue.model import CLASSES, PARTITIONS, TissueModel
from NeuroSegLib.tissue.parameters import FEATURE_ADDITIONS, SEQUENCES, TissueAddition

FORMAT_VERSION = (
    2  # 2 lists the features' additions. A model that has them all is written as 1, which all releases read.
)
MOST_BYTES = 5_000_000  # for the file, and for each array unpacked; a model has 200,000
LARGEST_VALUE, SMALLEST_POSITIVE = 1e6, 1e-6  # so that nothing overflows in single precision
REGIONS = ("intracranial", "cranium", "head")


def check_model_path(path: Path) -> None:
    """Refuse to write a model over what is plainly something else."""
    if path.suffix.lower() != ".npz" or path.is_dir():
        raise InputError(f"'{path}' is not a name for a model.", "Give a file name that ends in .npz.")


def encode_model(model: TissueModel) -> bytes:
    """The content of a model file."""
    content = io.BytesIO()
    usual = model.additions == FEATURE_ADDITIONS
    listed: dict[str, Any] = {} if usual else {"additions": np.array(sorted(map(str, model.additions)), "U32")}
    np.savez(
        content,
        neuroseg_tissue_model=np.array(1 if usual else FORMAT_VERSION),
        sequences=np.array(model.sequences),
        region=np.array(model.region),
        voxel_mm=np.array(model.voxel_mm),
        stripped=np.array(model.stripped),
        means=model.gaussian.means,
        sds=model.gaussian.sds,
        priors=model.gaussian.priors,
        offsets=model.offsets,
        scales=model.scales,
        centres=model.centres,
        weights=model.weights,
        biases=model.biases,
        **listed,
    )
    return content.getvalue()


def read_model(path: str | PathLike[str]) -> TissueModel:
    """Read a model file, or raise `InputError`."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The model {path} can't be read: {reason}.", "Check the path.") from error
    return decode_model(content, str(path))


def decode_model(content: bytes, name: str) -> TissueModel:
    """The model in `content`, or an `InputError` that calls it `name`."""
    remedy = "Copy it again, or train a new one."
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is larger than any TissueSVM model ({MOST_BYTES // 10**6} MB).", remedy)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        version = int(_numbers(archive, "neuroseg_tissue_model", (), positive=True))
        if 1 <= version <= FORMAT_VERSION:
            return _model(archive, version)
    except Exception as error:  # zipfile, zlib and numpy's header parser each have many ways to fail
        raise InputError(f"{name} is damaged, or is no TissueSVM model ({error}).", remedy) from error
    raise InputError(f"{name} has format {version}, and this NeuroSeg reads 1 to {FORMAT_VERSION}.", "Update NeuroSeg.")


def _model(archive: zipfile.ZipFile, version: int) -> TissueModel:
    sequences, region = tuple(_array(archive, "sequences", "U").tolist()), _array(archive, "region", "U").item()
    if sequences != tuple(s for s in SEQUENCES if s == "t1" or s in sequences) or region not in REGIONS:
        raise ValueError("its sequences or its region are unknown")
    features, centres = len(feature_kinds(len(sequences))), max(_array(archive, "centres", "f").shape[1], 1)
    additions = FEATURE_ADDITIONS if version == 1 else map(TissueAddition, _array(archive, "additions", "U").tolist())
    return TissueModel(
        additions=frozenset(additions),
        sequences=sequences,
        region=region,
        voxel_mm=float(_numbers(archive, "voxel_mm", (), positive=True)),
        stripped=bool(_array(archive, "stripped", "b").item()),
        gaussian=GaussianModel(
            _numbers(archive, "means", (len(TISSUES), len(sequences))),
            _numbers(archive, "sds", (len(TISSUES), len(sequences)), positive=True),
            _numbers(archive, "priors", (len(TISSUES),), positive=True),
        ),
        offsets=_numbers(archive, "offsets", (features,)),
        scales=_numbers(archive, "scales", (features,)),
        centres=_numbers(archive, "centres", (PARTITIONS, centres, features)),
        weights=_numbers(archive, "weights", (PARTITIONS, centres, CLASSES)),
        biases=_numbers(archive, "biases", (PARTITIONS, CLASSES)),
    )


def _numbers(archive: zipfile.ZipFile, key: str, shape: tuple[int, ...], *, positive: bool = False) -> Array:
    array = _array(archive, key, "fi")
    if array.shape != shape:
        raise ValueError(f"{key} has the shape {array.shape}, not {shape}")
    if not ((array >= (SMALLEST_POSITIVE if positive else -LARGEST_VALUE)) & (array <= LARGEST_VALUE)).all():
        raise ValueError(f"{key} has impossible values")
    return array.astype(np.float32)


def _array(archive: zipfile.ZipFile, key: str, kinds: str) -> Array:
    """Unlike `numpy.load`, this takes no memory on a header's word."""
    if f"{key}.npy" not in archive.namelist():
        raise ValueError(f"it has no {key}")
    member = archive.getinfo(f"{key}.npy")
    if member.file_size > MOST_BYTES or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{key} claims more than {MOST_BYTES // 10**6} MB, or is packed in an unknown way")
    with archive.open(member) as file:
        stream = io.BytesIO(file.read(MOST_BYTES))
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    data = stream.read()
    if dtype.kind not in kinds or math.prod(shape) * dtype.itemsize != len(data):
        raise ValueError(f"{key} is not a plain array of its stated size")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")
