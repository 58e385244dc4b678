"""The synthetic cerebrum, cerebellum and brainstem. Positions are millimetres right of, before and above the AC."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.phantom.shapes import TINY, Canvas, Points, blend, ellipsoid, tube
from NeuroSegLib.phantom.structures import Structure

FORAMEN_MAGNUM_MM = -64.0
SUBARACHNOID_MM = 2.2
CORTEX_MM = 3.6
FISSURE_MM = 2.4  # between the hemispheres
SULCUS_MM = 1.2
SULCUS_DEPTH_MM = 19.0
FOLD_WAVELENGTH_MM = 27.0  # two gyri
FOLD_WAVES = 14

BRAINSTEM = [(0, -23, -9, 10), (0, -27, -30, 10), (0, -38, -52, 7.5), (0, -41, -66, 5.5)]


def cranial_cavity(mirrored: Points) -> Array:
    """The distance to the inner face of the skull."""
    cisterns = ellipsoid(mirrored, (0, -32, -26), (20, 26, 38))
    posterior_fossa = blend(_cerebellum(mirrored), cisterns, 10)
    return blend(_cerebrum(mirrored), posterior_fossa, 8) - SUBARACHNOID_MM


def draw_brain(canvas: Canvas, random: np.random.Generator, atrophy_mm: float) -> None:
    """Paint the folded hemispheres, the cerebellum and the brainstem."""
    _draw_hemispheres(canvas, random, atrophy_mm)

    fossa = canvas.region((-56, -94, -70), (56, -2, 8))
    y, z = fossa.points[1:]
    depth = -_cerebellum(fossa.mirrored)
    folia = np.sin(14 * np.arctan2(z + 34, -44 - y))  # leaves that fan out from the fourth ventricle
    canvas.paint(Structure.CEREBELLAR_CORTEX, fossa, atrophy_mm - depth)
    canvas.paint(Structure.CEREBELLAR_WHITE, fossa, 12 + 4 * folia - depth)
    canvas.paint(Structure.CEREBELLAR_WHITE, fossa, tube(fossa.mirrored, [(9, -28, -32, 6), (20, -54, -35, 6)]))
    stem = blend(tube(fossa.points, BRAINSTEM), ellipsoid(fossa.points, (0, -24, -29), (16, 12, 12)), 3)
    canvas.paint(Structure.BRAINSTEM, fossa, np.maximum(stem, FORAMEN_MAGNUM_MM - z))


def _cerebrum(mirrored: Points) -> Array:
    _, y, z = mirrored
    floor = -13 - 5 * np.tanh((y + 10) / 30)  # the tentorium behind, the roofs of the orbits in front
    vault = -blend(-ellipsoid(mirrored, (0, -17, 12), (66, 84, 60)), z - floor, 8)
    return blend(vault, ellipsoid(mirrored, (39, -15, -17), (24, 40, 21)), 6)


def _cerebellum(mirrored: Points) -> Array:
    return ellipsoid(mirrored, (16, -62, -34), (34, 26, 21))


def _draw_hemispheres(canvas: Canvas, random: np.random.Generator, atrophy_mm: float) -> None:
    region = canvas.region((-72, -106, -44), (72, 72, 76))
    x, y, z = region.points
    depth = np.minimum(-_cerebrum(region.mirrored), _cerebellum(region.mirrored) - SUBARACHNOID_MM)
    joined = np.maximum(-ellipsoid((y, z), (-6, 4), (39, 26)), 0)  # by the corpus callosum and the diencephalon
    fissure = np.hypot(x, joined) - FISSURE_MM / 2
    unfolded = np.maximum(depth - SULCUS_DEPTH_MM, -ellipsoid(region.points, (0, -16, 2), (38, 50, 32)))  # the nuclei
    sulci = np.hypot(_distance_to_folds(region.points, random, canvas.voxel_mm), np.maximum(unfolded, 0))
    below_pia = np.minimum(np.minimum(depth, fissure), sulci - SULCUS_MM / 2)
    canvas.paint(Structure.CORTEX, region, atrophy_mm - below_pia)
    canvas.paint(Structure.WHITE_MATTER, region, CORTEX_MM + atrophy_mm / 2 - below_pia)


def _distance_to_folds(points: Points, random: np.random.Generator, voxel_mm: float) -> Array:
    """Sulci are where a sum of random waves is zero. It depends on direction alone, so they run inward."""
    x, y, z = points[0], points[1] + 17, points[2] - 5
    to_surface = 68 / np.sqrt(x**2 + y**2 + z**2 + 1)
    field = np.zeros_like(to_surface)
    for _ in range(FOLD_WAVES):
        direction = random.normal(size=3)
        a, b, c = (direction * 2 * np.pi / FOLD_WAVELENGTH_MM / np.linalg.norm(direction)).tolist()
        field += np.sin((a * x + b * y + c * z) * to_surface + random.uniform(0, 2 * np.pi))
    slope = np.sqrt(sum(along**2 for along in np.gradient(field, voxel_mm)))
    return np.asarray(np.abs(field) / (slope + TINY))
