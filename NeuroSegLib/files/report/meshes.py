"""Surfaces drawn far triangles first, which needs no graphics card."""

from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image, ImageDraw
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.report.colour_maps import VIRIDIS, coloured
from NeuroSegLib.files.report.page import number
from NeuroSegLib.files.report.slices import encoded
from NeuroSegLib.files.report.wording import heading

SIZE = 800  # pixels, halved afterwards to smooth the edges
VIEW = Rotation.from_euler("zx", [-115, -72], degrees=True).as_matrix()  # to right, up, near: from a side and above
LIGHT = np.array([-0.3, 0.45, 0.84])
AMBIENT = 0.3
SCALE_PERCENTILES = (2, 98)


def mesh_pictures(surfaces: Sequence[Surface]) -> Iterator[tuple[str, bytes]]:
    """A caption and a JPEG for each surface, all at one scale. The first of a surface's scalars colours it."""
    seen = np.concatenate([surface.vertices for surface in surfaces]) @ VIEW.T
    centre, pixels_per_mm = (seen.min(axis=0) + seen.max(axis=0)) / 2, 0.88 * SIZE / np.ptp(seen[:, :2], axis=0).max()
    for surface in surfaces:
        corners = (surface.vertices @ VIEW.T - centre)[surface.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lit = (normals @ LIGHT / np.linalg.norm(normals, axis=1).clip(1e-12)).clip(0)
        caption, colours = _colours(surface)
        shades = (255 * colours * (AMBIENT + (1 - AMBIENT) * lit[:, None])).astype(int)
        outlines = (SIZE / 2 + corners[..., :2] * (pixels_per_mm, -pixels_per_mm)).reshape(-1, 6)
        facing = np.flatnonzero(normals[:, 2] > 0)
        image = Image.new("RGB", (SIZE, SIZE))
        draw = ImageDraw.Draw(image)
        for n in facing[np.argsort(corners[facing, :, 2].sum(axis=1))]:
            draw.polygon(outlines[n].tolist(), fill=tuple(shades[n].tolist()))
        yield caption, encoded(image.reduce(2), "JPEG")


def _colours(surface: Surface) -> tuple[str, Array]:
    if not surface.scalars:
        return surface.title, np.array(surface.color)
    name, values = next(iter(surface.scalars.items()))
    low, high = np.nanpercentile(values, SCALE_PERCENTILES)
    colours = coloured(values[surface.triangles].mean(axis=1), low, high, VIRIDIS)
    return f"{surface.title}. {heading(name)}: {number(low)} (violet) to {number(high)} (yellow)", colours
