"""Sections 2.2 and 2.5: all that is found once, whatever threshold is then chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from NeuroSegLib.choroid.boxes import ventricle_box
from NeuroSegLib.choroid.head import Head
from NeuroSegLib.choroid.levels import Levels, find_levels
from NeuroSegLib.choroid.local import Slices
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.landmarks import find_landmarks
from NeuroSegLib.imaging.threads import one_blas_thread


@dataclass(frozen=True, eq=False)
class Analysis:
    """`levels` times `scale` are the global intensities: those of `head.image` at the ventricles."""

    head: Head
    landmarks: dict[str, Array]
    estimated: bool
    slices: Slices
    levels: Levels
    scale: float
    warnings: tuple[str, ...]
    _white_levels: dict[str, Array] = field(default_factory=dict)

    def in_scan_units(self, level: float) -> float:
        """One of `levels` as an intensity of the user's scan."""
        return level * self.scale + self.head.offset

    def white_levels(self, locality: str) -> Array:
        """`Slices.white_levels`, found once for each locality."""
        if locality not in self._white_levels:
            self._white_levels[locality] = self.slices.white_levels(locality, self.levels)
        return self._white_levels[locality]


@one_blas_thread()
def analyse_head(head: Head, landmarks: Mapping[str, Array] | None = None, progress: Progress = silent) -> Analysis:
    """Normalise the position, and find the intensities of CSF, choroid plexus, grey and white matter."""
    progress("Finding the landmarks", 0)
    acpc = find_landmarks(head.image.like(head.image.array / head.white), head.inside, landmarks)
    progress("Normalising the position", 0.4)
    frame = acpc.frame
    image, white, inside = (frame.resliced(head.image.like(a)) for a in (head.image.array, head.white, head.inside))
    white[~inside] = 1
    flat = image / white
    progress("Finding the peaks", 0.7)
    levels = find_levels(flat, inside, frame)
    box = ventricle_box(frame)
    slices = Slices(image, white, inside & (flat > levels.csf_grey), frame)
    scale = float(white[box][inside[box]].mean())
    return Analysis(head, acpc.points, acpc.estimated, slices, levels, scale, (*head.warnings, *acpc.warnings))
