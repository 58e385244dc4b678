"""Section 2.5, from the global histogram to the choroid plexus. Intensities are without shading, white near 1."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.choroid.boxes import edge_strength, intracranial_boxes, ventricle_box
from NeuroSegLib.choroid.peaks import Histogram, find_peaks
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import closing, erode

STRONG_EDGE_PERCENTILE = 75
# Where a peak can be that tissue's on a T1, as fractions of white matter's intensity.
WHITE_RANGE, GREY_RANGE, CSF_RANGE = (0.9, 1.15), (0.5, 0.88), (-np.inf, 0.48)
CHOROID_RANGE = (0.3, 0.65)  # of the way from CSF to grey matter; nearer to either, a peak is that tissue's
USUAL_CHOROID = 0.45  # likewise: the median of the peaks found on the reference heads
DARKEST_PERCENTILE = 0.5  # stands in for a CSF peak
LEAST_SD = 0.02  # of the Gaussian, where a histogram is nearly all one tissue
ATRIUM_MM = 25.0  # behind the PC: it holds most of the plexus
PARAMEDIAN_MM = 6.0  # the septum, the fornices and the cisterns lie within this of the midline
PLEXUS_MM = 4.0  # its largest radius
RIDGE_BLUR_MM = 0.7


@dataclass(frozen=True, eq=False)
class Levels:
    """The four intensities, whether each was `found` as a peak or is a fallback, and their histograms."""

    csf: float
    choroid: float
    grey: float
    white: float
    found: dict[str, bool]
    histograms: dict[str, Histogram]

    @property
    def csf_grey(self) -> float:
        """The second CSF threshold."""
        return (self.csf + self.grey) / 2

    @property
    def grey_white(self) -> float:
        """The threshold between grey and white matter."""
        return (self.grey + self.white) / 2


def find_levels(image: Array, inside: Array, frame: Frame) -> Levels:
    """The paper's three histograms, in turn. `image` and the mask `inside` lie on the frame's grid."""
    boxes, box = intracranial_boxes(frame, inside), ventricle_box(frame)
    if not boxes.any() or not inside[box].any():
        raise InputError("The landmarks leave no room for the ventricles.", "Check the landmarks and the mask.")
    edges = edge_strength(image)[boxes]
    even = image[boxes][edges <= np.percentile(edges, STRONG_EDGE_PERCENTILE)]
    whole = find_peaks(even)
    white_peak = _peak(whole, WHITE_RANGE, -1)
    white = white_peak or 1.0
    grey_peak, rough_csf = _peak(whole, white * np.array(GREY_RANGE), -1), _peak(whole, CSF_RANGE, 0)
    grey = grey_peak or _middle_grey(even, white)
    csf = rough_csf or float(np.percentile(image[ventricle_box(frame, ATRIUM_MM)], DARKEST_PERCENTILE))

    ventricles = find_peaks(image[box][image[box] < (csf + white) / 2], LEAST_SD)
    csf_peak = _peak(ventricles, CSF_RANGE, 0) or rough_csf
    csf = csf_peak or csf
    if csf > grey - 4 * LEAST_SD:
        raise InputError("CSF is no darker than grey matter.", "Give a T1-weighted scan, and check the landmarks.")

    plexus = find_peaks(_plexus_candidates(image, frame, (csf + grey) / 2), LEAST_SD)
    choroid_peak = _peak(plexus, csf + (grey - csf) * np.array(CHOROID_RANGE), -1)
    peaks = {"csf": csf_peak, "choroid": choroid_peak, "gm": grey_peak, "wm": white_peak}
    return Levels(
        csf,
        choroid_peak or csf + USUAL_CHOROID * (grey - csf),
        grey,
        white,
        {name: peak is not None for name, peak in peaks.items()},
        {"Intracranial boxes": whole, "Ventricle box, CSF": ventricles, "Inside the ventricles": plexus},
    )


def _peak(histogram: Histogram, limits: tuple[float, float] | Array, which: int) -> float | None:
    peaks = [peak for peak in histogram.peaks if limits[0] <= peak <= limits[1]]
    return peaks[which] if peaks else None


def _middle_grey(values: Array, white: float) -> float:
    """Stands in for a grey peak that partial volume has merged with white matter's."""
    between = values[(values > GREY_RANGE[0] * white) & (values < GREY_RANGE[1] * white)]
    return float(np.median(between)) if between.size else white * float(np.mean(GREY_RANGE))


def _plexus_candidates(image: Array, frame: Frame, csf_grey: float) -> Array:
    """The voxels inside the lateral ventricles that are brighter than their neighbours.

    The walls' partial volume, which buries the plexus's peak, is neither. No intensity is cut off, because a
    histogram that is cut and then smoothed has a false peak at the cut.
    """
    box, spacing = ventricle_box(frame, ATRIUM_MM), frame.grid.spacing
    part, lateral = image[box], np.abs(frame.positions(0)[box[0]]) > PARAMEDIAN_MM
    ventricles = closing((part < csf_grey) & lateral[:, None, None], PLEXUS_MM, spacing)
    ridges = ndimage.laplace(ndimage.gaussian_filter(part, RIDGE_BLUR_MM / spacing)) < 0
    return np.asarray(part[erode(ventricles, spacing[0], spacing) & ridges])
