"""A synthetic adult head with known anatomy, for the demo, the tests and Slicer's Sample Data."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from NeuroSegLib.core.anatomy import GM, TISSUE_KEYS
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.phantom import deep, hippocampus
from NeuroSegLib.phantom.brain import draw_brain
from NeuroSegLib.phantom.outside import draw_outside
from NeuroSegLib.phantom.shapes import Canvas
from NeuroSegLib.phantom.structures import INTENSITIES, SEQUENCES, TISSUE_OF, Structure

Triple = tuple[float, float, float]

FIELD_OF_VIEW_MM = np.array([184.0, 236.0, 212.0])
CENTRE_MM = np.array([0.0, -10.0, -10.0])  # of the field of view; the head turns about it
BRAIN_LENGTH_MM = 170.0


@dataclass(frozen=True, kw_only=True, eq=False)
class SyntheticHead:
    """Scans of one head and the truth about it, all on `grid`. Each is made when first asked for, and is read-only.

    `pose` takes the head's AC-PC frame to the world.
    """

    grid: Grid
    pose: Array
    _canvas: Canvas = field(repr=False)
    _shading_per_mm: Array = field(repr=False)
    _marrow: float | None = field(repr=False)
    _noise: float = field(repr=False)
    _noise_seed: int = field(repr=False)

    @cached_property
    def t1(self) -> Volume:
        """The T1-weighted scan."""
        return self._scan("t1")

    @cached_property
    def ir(self) -> Volume:
        """The T1-weighted inversion-recovery scan."""
        return self._scan("ir")

    @cached_property
    def flair(self) -> Volume:
        """The T2 FLAIR scan."""
        return self._scan("flair")

    @cached_property
    def structures(self) -> Volume:
        """The true `Structure` of each voxel."""
        return self._volume(self._canvas.labels())

    @cached_property
    def tissue(self) -> Volume:
        """The true tissue of each voxel: 1 CSF, 2 grey matter, 3 white matter."""
        return self._volume(np.array([TISSUE_OF[s] for s in Structure], np.uint8)[self.structures.array])

    @cached_property
    def intracranial(self) -> Volume:
        """1 in the brain and the CSF round it, down to the foramen magnum."""
        return self._volume((self.tissue.array > 0).astype(np.uint8))

    @cached_property
    def brain(self) -> Volume:
        """1 in grey and white matter."""
        return self._volume((self.tissue.array >= GM).astype(np.uint8))

    @cached_property
    def volumes_ml(self) -> dict[str, float]:
        """The true csf, gm, wm, tbv and icv, counting parts of voxels."""
        volumes = {}
        for tissue, key in TISSUE_KEYS.items():
            shares = self._canvas.render({s: float(TISSUE_OF[s] == tissue) for s in Structure})
            volumes[key] = float(shares.sum(dtype=float)) * self.grid.voxel_ml
        return volumes | {"tbv": volumes["gm"] + volumes["wm"], "icv": sum(volumes.values())}

    @property
    def landmarks(self) -> dict[str, Array]:
        """World positions of "AC", "PC" and a "midline" point above them."""
        points = {"AC": deep.AC, "PC": deep.PC, "midline": deep.MIDLINE}
        return {name: transform_points(self.pose, point) for name, point in points.items()}

    def mask(self, *structures: Structure) -> Volume:
        """1 in any of `structures`."""
        return self._volume(np.isin(self.structures.array, structures).astype(np.uint8))

    def contour(self, side: str) -> Array:
        """World points of a closed sagittal contour round the "left" or "right" hippocampus."""
        return transform_points(self.pose, hippocampus.contour(side))

    def curve(self, side: str) -> Array:
        """World points of an open axial curve along the "left" or "right" hippocampus."""
        return transform_points(self.pose, hippocampus.curve(side))

    def _scan(self, sequence: str) -> Volume:
        levels = INTENSITIES[sequence]
        if self._marrow is not None:
            levels = levels | {Structure.MARROW: max(self._marrow * levels[Structure.FAT], levels[Structure.SKULL])}
        image = self._canvas.render(levels)
        image *= 1 + sum(
            float(slope) * (self.grid.coordinate(axis) - float(CENTRE_MM[axis]))
            for axis, slope in enumerate(self._shading_per_mm)
        )
        if self._noise:
            random = np.random.default_rng([self._noise_seed, SEQUENCES.index(sequence)])
            sd = self._noise * levels[Structure.WHITE_MATTER]
            real, imaginary = sd * random.standard_normal((2, *image.shape), np.float32)
            image = np.sqrt((image + real) ** 2 + imaginary**2)
        return self._volume(image)

    def _volume(self, array: Array) -> Volume:
        array.flags.writeable = False
        return Volume(array, self.grid.affine)


def synthetic_head(
    seed: int = 0,
    spacing_mm: float = 1.0,
    *,
    noise: float = 0.03,
    noise_seed: int | None = None,
    shading: float = 0.1,
    shading_direction: Triple = (1.0, 2.0, 2.0),
    partial_volume: bool = True,
    rotation_degrees: Triple = (0.0, 0.0, 0.0),
    shift_mm: Triple = (0.0, 0.0, 0.0),
    atrophy_mm: float = 0.0,
    vault_mm: float | None = None,
    marrow: float | None = None,
    temporal_muscle: bool = False,
    ears: bool = False,
) -> SyntheticHead:
    """Draw a head. Unless it is turned or shifted, the AC is at the origin and the PC straight behind it.

    Args:
        seed: Chooses the folds of the cortex, and the noise unless `noise_seed` is given.
        spacing_mm: The side of the cubic voxels.
        noise: The SD of the Rician noise, as a fraction of white matter's intensity.
        noise_seed: Another value gives a rescan of the same head.
        shading: The change in gain over the brain's length, as a fraction. The gain is 1 near the brain's centre.
        shading_direction: The world direction in which the gain rises.
        partial_volume: Whether a voxel mixes the structures in it, or shows only the one at its centre.
        rotation_degrees: Turns the head in the field of view about the right, anterior and superior axes, in turn.
        shift_mm: Then moves it.
        atrophy_mm: How far the brain's surface sinks and the ventricles' walls retreat. The skull stays.
        vault_mm: One thickness for the whole skull. By default it runs from 7.5 mm at the midline to 5 at the temples.
        marrow: The marrow's brightness as a fraction of fat's; 0 makes it as dark as bone. By default about 0.4.
        temporal_muscle: Whether a dim muscle lies between the skull and the scalp at each temple.
        ears: Whether the head has ears.
    """
    affine = np.diag([spacing_mm] * 3 + [1.0])
    shape = np.round(FIELD_OF_VIEW_MM / spacing_mm).astype(int)
    affine[:3, 3] = np.round(CENTRE_MM / spacing_mm - shape / 2) * spacing_mm  # the AC is at a voxel's centre
    grid = Grid(tuple(shape.tolist()), affine)
    pose = _pose(rotation_degrees, shift_mm)

    canvas = Canvas(Grid(grid.shape, np.linalg.inv(pose) @ affine), partial_volume)
    draw_outside(canvas, vault_mm=vault_mm, temporal_muscle=temporal_muscle, ears=ears)
    draw_brain(canvas, np.random.default_rng(seed), atrophy_mm)
    hippocampus.draw_hippocampi(canvas, atrophy_mm)
    deep.draw_deep(canvas, atrophy_mm)
    return SyntheticHead(
        grid=grid,
        pose=pose,
        _canvas=canvas,
        _shading_per_mm=shading / BRAIN_LENGTH_MM * np.array(shading_direction) / np.linalg.norm(shading_direction),
        _marrow=marrow,
        _noise=noise,
        _noise_seed=seed if noise_seed is None else noise_seed,
    )


def _pose(rotation_degrees: Triple, shift_mm: Triple) -> Array:
    pose = np.eye(4)
    for axis, angle in enumerate(np.radians(rotation_degrees)):
        plane = [(axis + 1) % 3, (axis + 2) % 3]
        pose[plane] = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ pose[plane]
    pose[:3, 3] = CENTRE_MM - pose[:3, :3] @ CENTRE_MM + shift_mm
    return pose
