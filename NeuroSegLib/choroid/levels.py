"""Section 2.5's three histograms, and the global intensities that they give. White matter is near 1."""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.choroid.boxes import edge_strength, intracranial_boxes, ventricle_box
from NeuroSegLib.choroid.peaks import LEAST_SD, PeakHistogram, find_peaks
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.acpc import Frame

# The paper gives none of these. They are fitted to the reference heads.
STRONG_EDGE_PERCENTILE = 75
WHITE_RANGE, GREY_RANGE, CSF_RANGE = (0.9, 1.15), (0.5, 0.88), (-np.inf, 0.48)  # On a T1, times white matter.
BRIGHTEST_CHOROID = 0.7  # Of the way from CSF to grey matter. A brighter threshold would cut into the cortex.
USUAL_CHOROID = 0.45  # Of the same way: the median plexus of the reference heads.
DARKEST_PERCENTILE = 0.5  # Of the ventricle box; it stands in for a CSF peak.
LEAST_CONTRAST = 0.08  # Between CSF and grey matter, times white matter.


@dataclass(frozen=True, eq=False)
class GlobalLevels:
    """The intensities, with their histograms by title. `is_peak` is false for those that are a fallback.

    `plexus` is the choroid plexus's intensity, where it was measured and can serve as the threshold.
    """

    csf: float
    grey: float
    white: float
    tissue_peaks: dict[str, bool]
    histograms: dict[str, PeakHistogram]
    plexus: float | None = None

    @property
    def choroid(self) -> float:
        """The exterior's threshold: the plexus's intensity, or else its usual place."""
        return self.csf + USUAL_CHOROID * (self.grey - self.csf) if self.plexus is None else self.plexus

    @property
    def is_peak(self) -> dict[str, bool]:
        """For "csf", "choroid", "gm" and "wm", whether the intensity was measured."""
        return self.tissue_peaks | {"choroid": self.plexus is not None}

    @property
    def csf_grey(self) -> float:
        """The second CSF threshold."""
        return (self.csf + self.grey) / 2

    @property
    def grey_white(self) -> float:
        """The threshold between grey and white matter."""
        return (self.grey + self.white) / 2


def global_peaks(image: Array, inside: Array, frame: Frame, *, check_peaks: bool) -> GlobalLevels:
    """CSF, grey and white matter in the histogram of the intracranial boxes. The arrays lie on the frame's grid.

    The paper takes the peaks in order. With `check_peaks`, or fewer than three, each must lie where its tissue can.
    """
    boxes, box = intracranial_boxes(frame, inside), ventricle_box(frame)
    if not boxes.any() or not inside[box].any():
        raise InputError("The landmarks leave no room for the ventricles.", "Check the landmarks and the mask.")
    edges = edge_strength(image)[boxes]
    values = image[boxes][edges <= np.percentile(edges, STRONG_EDGE_PERCENTILE)]
    histogram = find_peaks(values, test_noise=check_peaks)
    csf: float | None
    grey: float | None
    white: float | None
    if check_peaks or len(histogram.peaks) < 3:
        white = _peak(histogram, WHITE_RANGE, -1)
        grey, csf = _peak(histogram, (white or 1) * np.array(GREY_RANGE), -1), _peak(histogram, CSF_RANGE, 0)
    else:
        csf, *_, grey, white = histogram.peaks
    return GlobalLevels(
        csf=csf or float(np.percentile(image[box], DARKEST_PERCENTILE)),
        grey=grey or _middle_grey(values, white or 1),
        white=white or 1.0,
        tissue_peaks={"csf": csf is not None, "gm": grey is not None, "wm": white is not None},
        histograms={"Intracranial boxes": histogram},
    )


def with_ventricular_csf(levels: GlobalLevels, image: Array, frame: Frame, *, check_peaks: bool) -> GlobalLevels:
    """The "real CSF peak": the lowest among the ventricle box's voxels below the first CSF threshold."""
    values = image[ventricle_box(frame)]
    histogram = find_peaks(values[values < (levels.csf + levels.white) / 2], LEAST_SD, test_noise=check_peaks)
    peak = _peak(histogram, CSF_RANGE if check_peaks else (-np.inf, levels.csf_grey), 0)
    if (peak or levels.csf) > levels.grey - LEAST_CONTRAST:
        remedy = "Give a T1-weighted scan, and check the landmarks."
        raise InputError(
            "The peak taken for CSF is no darker than that for grey matter.",
            remedy if check_peaks else "As published, a noisy or shaded scan can fail so. Use the default method.",
        )
    return replace(
        levels,
        csf=peak or levels.csf,
        tissue_peaks=levels.tissue_peaks | {"csf": levels.tissue_peaks["csf"] or peak is not None},
        histograms=levels.histograms | {"Ventricle box, CSF": histogram},
    )


def with_last_peak(levels: GlobalLevels, image: Array, frame: Frame, *, check_peaks: bool) -> GlobalLevels:
    """The paper's plexus: the last peak of the ventricle box's voxels below the second CSF threshold, if not CSF's."""
    values = image[ventricle_box(frame)]
    histogram = find_peaks(values[values < levels.csf_grey], LEAST_SD, test_noise=check_peaks)
    peak = histogram.peaks[-1] if len(histogram.peaks) > 1 else None
    return replace(levels, plexus=peak, histograms=levels.histograms | {"Inside the ventricles": histogram})


def with_plexus(levels: GlobalLevels, intensities: Array) -> GlobalLevels:
    """The median of the plexus's own voxels, which is steadier than the top of so small a histogram."""
    brightest = levels.csf + BRIGHTEST_CHOROID * (levels.grey - levels.csf)
    median = float(np.median(intensities)) if intensities.size else np.inf
    histograms = levels.histograms | {"Choroid plexus's voxels": find_peaks(intensities, LEAST_SD)}
    return replace(levels, plexus=median if median <= brightest else None, histograms=histograms)


def _peak(histogram: PeakHistogram, limits: tuple[float, float] | Array, which: int) -> float | None:
    peaks = [peak for peak in histogram.peaks if limits[0] <= peak <= limits[1]]
    return peaks[which] if peaks else None


def _middle_grey(values: Array, white: float) -> float:
    """Stands in for a grey peak that partial volume has merged with white matter's."""
    between = values[(values > GREY_RANGE[0] * white) & (values < GREY_RANGE[1] * white)]
    return float(np.median(between)) if between.size else white * float(np.mean(GREY_RANGE))
