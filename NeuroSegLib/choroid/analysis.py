"""What sections 2.2 and 2.5 find once, whatever threshold is then chosen."""

from dataclasses import dataclass, field

from NeuroSegLib.choroid.head import CroppedHead
from NeuroSegLib.choroid.levels import GlobalLevels
from NeuroSegLib.choroid.local import CoronalSlices
from NeuroSegLib.choroid.plexus import Plexus
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.landmarks import Landmarks


@dataclass(frozen=True, eq=False)
class ChoroidAnalysis:
    """`levels` times `scale` are the scan's intensities at the ventricles, less its offset.

    `ventricles` is a mask on the head's grid. `plexus` is None as published, where it is not looked for.
    """

    head: CroppedHead
    landmarks: Landmarks
    slices: CoronalSlices
    levels: GlobalLevels
    scale: float
    ventricles: Array
    plexus: Plexus | None
    _white_levels: dict[str, Array] = field(default_factory=dict)

    def in_scan_units(self, level: float) -> float:
        """One of `levels` as an intensity of the user's scan."""
        return level * self.scale + self.head.offset

    def white_levels(self, locality: str) -> Array:
        """`CoronalSlices.white_levels`, computed once for each locality."""
        if locality not in self._white_levels:
            self._white_levels[locality] = self.slices.white_levels(locality, self.levels)
        return self._white_levels[locality]
