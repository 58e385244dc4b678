"""Finding the series in a folder of DICOM files. Nothing about the patient is read."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.dicom_files import is_dicom, read_dataset, start_of
from NeuroSegLib.files.limits import FORMATS
from NeuroSegLib.files.paths import files_under

PARALLEL = 1e-3  # the most that direction cosines differ within a volume


@dataclass(frozen=True, eq=False)
class DicomSlice:
    """One frame of one file, in LPS. `steps` are the world vectors to the next column and the next row."""

    path: Path
    frame: int
    position: Array
    steps: Array
    slope: float
    intercept: float


@dataclass(frozen=True)
class SeriesKey:
    """What the slices of one volume share. A series may hold several: echoes, or magnitude and phase."""

    number: int
    description: str
    modality: str
    columns: int
    rows: int
    channels: int
    identity: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DicomSeries:
    """Parallel slices of one kind."""

    kind: SeriesKey
    slices: list[DicomSlice]


def choose_series(path: Path, choice: str | None) -> tuple[DicomSeries, list[Path]]:
    """The series that `choice` numbers or describes, the one that holds the file `path`, or the only one.

    With it come the files that were empty or cut short before their pixels.
    """
    stacks, lost = _find_series(path.parent, deep=False) if path.is_file() else _find_series(path, deep=True)
    if path.is_file():
        stacks = [series for series in stacks if any(piece.path == path for piece in series.slices)]
    if not stacks:
        raise InputError(f"{path} holds no DICOM image with a position.", f"Give {FORMATS}.")
    # Screenshots and the planes of a localiser are strays beside a volume.
    numbered = _numbered([series for series in stacks if len(series.slices) > 1] or stacks)
    chosen = [series for label, series in numbered.items() if choice in (None, label, series.kind.description)]
    if len(chosen) == 1:
        return chosen[0], lost
    listing = "".join(
        f"\n  {label:>5}  {s.kind.description}  ({s.kind.columns} x {s.kind.rows} x {len(s.slices)})"
        for label, s in numbered.items()
    )
    cause = f"{path} holds {len(chosen)} series." if chosen else f"{path} holds no series {choice}."
    raise InputError(cause, f"Choose one by adding @ and its number, as in {path}@{next(iter(numbered))}:{listing}")


def _find_series(folder: Path, deep: bool) -> tuple[list[DicomSeries], list[Path]]:
    stacks: dict[SeriesKey, list[DicomSeries]] = defaultdict(list)
    seen, lost = set(), list[Path]()
    for path in files_under(folder, deep=deep):
        header = _image_header(path, lost)
        if header is None:
            continue
        try:
            frames = [_frame(path, header, n) for n in range(len(header.get("PerFrameFunctionalGroupsSequence", [0])))]
            instance = str(header.get("SOPInstanceUID", path))
        except MemoryError:
            raise
        except Exception:  # A screenshot has no position, and pydicom fails in many ways. A lost slice leaves a gap.
            continue
        for kind, piece in frames:
            if (copy := (kind, instance, piece.frame, piece.position.tobytes())) not in seen:
                seen.add(copy)
                _stack_for(stacks[kind], kind, piece).slices.append(piece)
    return [series for group in stacks.values() for series in group], lost


def _image_header(path: Path, lost: list[Path]) -> Any:
    """The header of a DICOM image, or None. A file that was an image and has no pixels left is added to `lost`."""
    start = start_of(path)
    if any(start) and not is_dicom(path, start):
        return None
    try:
        header, has_pixels = read_dataset(path, pixels=False) if any(start) else (None, False)
        if header is not None:
            if has_pixels or ("Rows" in header and "BitsAllocated" in header):
                return header
            storage = header.file_meta.get("MediaStorageSOPClassUID") or header.get("SOPClassUID")
            if storage and "Image Storage" not in storage.name and storage.name != storage:
                return None  # a DICOMDIR, a report or the like
    except MemoryError:
        raise
    except Exception:  # pydicom has no one error for a header that is cut short.
        pass
    lost.append(path)
    return None


def _stack_for(stacks: list[DicomSeries], kind: SeriesKey, piece: DicomSlice) -> DicomSeries:
    for series in stacks:
        if np.abs(series.slices[0].steps - piece.steps).max() < PARALLEL:
            return series
    stacks.append(DicomSeries(kind, []))
    return stacks[-1]


def _numbered(stacks: list[DicomSeries]) -> dict[str, DicomSeries]:
    """By series number; volumes that share one are 5.1, 5.2 and so on."""
    totals, counts, labelled = Counter(series.kind.number for series in stacks), Counter[int](), {}
    for series in sorted(stacks, key=lambda series: (series.kind.number, series.kind.identity)):
        number = series.kind.number
        counts[number] += 1
        labelled[f"{number}.{counts[number]}" if totals[number] > 1 else str(number)] = series
    return labelled


def _frame(path: Path, header: Any, frame: int) -> tuple[SeriesKey, DicomSlice]:
    def value(group: str, keyword: str, default: Any = None) -> Any:
        """An enhanced file keeps in groups, of one frame or of all, what a classic one has at the top."""
        places = [
            *header.get("PerFrameFunctionalGroupsSequence", [])[frame : frame + 1],
            *header.get("SharedFunctionalGroupsSequence", []),
        ]
        stated = next((place[group][0] for place in places if group in place), header).get(keyword)
        return default if stated is None else stated

    cosines = np.array(value("PlaneOrientationSequence", "ImageOrientationPatient"), float).reshape(2, 3)
    spacing = np.array(value("PixelMeasuresSequence", "PixelSpacing"), float).reshape(2, 1)
    position = np.array(value("PlanePositionSequence", "ImagePositionPatient"), float).reshape(3)
    slope = float(value("PixelValueTransformationSequence", "RescaleSlope", 1))
    intercept = float(value("PixelValueTransformationSequence", "RescaleIntercept", 0))
    if not math.isfinite(cosines.sum() + spacing.sum() + position.sum()):
        raise ValueError("no position")
    echo = value("MREchoSequence", "EffectiveEchoTime", header.get("EchoNumbers"))
    image_type = value("MRImageFrameTypeSequence", "ComplexImageComponent", header.get("ImageType"))
    kind = SeriesKey(
        int(header.get("SeriesNumber") or 0),
        str(header.get("SeriesDescription") or ""),
        str(header.get("Modality")),
        int(header.Columns),
        int(header.Rows),
        int(header.get("SamplesPerPixel", 1)),
        (str(header.SeriesInstanceUID), str(echo), str(image_type)),
    )
    return kind, DicomSlice(path, frame, position, cosines * spacing[::-1], slope, intercept)
