"""Labels over the scan, in the world's three planes, as Slicer shows them: the patient's right on the left."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.result import Result, View
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.report.colour_maps import BLUE_TO_RED, coloured

QUANTILES = (0.06, 0.27, 0.5, 0.73, 0.94)  # of the labelled voxels, along each plane's normal
WIDTH = 400  # pixels of the longest side
THUMBNAIL_WIDTH = 168
THUMBNAIL_QUANTILES = (0.55, 0.5, 0.3)  # through the ventricles, and beside the midline
MARGIN_MM = 15
SAMPLE_MM = 2  # between the voxels that locate the labels
WINDOW_PERCENTILES = (1, 99)
WINDOW_SAMPLES = 5000  # labelled voxels
WINDOW_HEADROOM = 1.5  # The brightest labelled voxels are at least two thirds of white.
FILL, OUTLINE = 70, 220  # opacities, of 255
OPAQUE_FROM = 0.3  # of a signed map's limit; smaller values let the scan show through
RING_MM, RING_COLOUR = 14, (0, 255, 120, 255)  # the radius and colour of the mark round a warning's place

Overlay = Callable[[Array], Array]
"""From the world position of each pixel to its red, green, blue and opacity."""


@dataclass(frozen=True)
class SlicePlane:
    """World axes across and down the picture, both running backward, and the letters at its sides."""

    name: str
    across: int
    down: int
    sides: str

    @property
    def normal(self) -> int:
        return 3 - self.across - self.down


PLANES = (SlicePlane("Axial", 0, 1, "RL"), SlicePlane("Coronal", 0, 2, "RL"), SlicePlane("Sagittal", 1, 2, "AP"))


@dataclass(frozen=True)
class EncodedSlice:
    """One slice: where it is, the scan as JPEG, and the labels as a transparent PNG."""

    plane: SlicePlane
    caption: str
    scan: bytes
    labels: bytes


class SlicePictures:
    """Pictures of the box round a result's labels."""

    def __init__(self, result: Result, scan: Volume) -> None:
        self._overlay, self._scan = label_overlay(result.labels, result.segments), scan
        steps = np.maximum(SAMPLE_MM // result.labels.spacing, 1).astype(int)
        indices = np.argwhere(result.labels.array[:: steps[0], :: steps[1], :: steps[2]]) * steps
        self._points = result.labels.grid.to_world(indices) if len(indices) else scan.grid.corners()
        self._low, self._high = self._points.min(axis=0) - MARGIN_MM, self._points.max(axis=0) + MARGIN_MM
        middles = [_sample(scan, self._whole(plane, self._level(plane, 0.5), THUMBNAIL_WIDTH), 0) for plane in PLANES]
        low, high = _percentiles(np.concatenate([values.ravel() for values in middles]))
        # On a spin echo, fat is so bright that it would leave the brain dark.
        labelled = _percentiles(_sample(scan, self._points[:: len(self._points) // WINDOW_SAMPLES + 1], 0))[1]
        self._window = low, min(high, low + WINDOW_HEADROOM * (labelled - low)) if labelled > low else high

    def cuts(self, plane: SlicePlane) -> Iterator[EncodedSlice]:
        """Slices through the labels, from one end to the other."""
        for quantile in QUANTILES:
            places = self._whole(plane, self._level(plane, quantile), WIDTH)
            yield _cut(plane, places, *self._layers(places, self._overlay))

    def through(self, view: View, overlay: Overlay | None = None, *, ringed: bool = False) -> Iterator[EncodedSlice]:
        """A slice through the view's position in each of its planes, if `ringed` with a mark round that place."""
        position = np.array(view.position)
        if view.width_mm:
            low, high = position - view.width_mm / 2, position + view.width_mm / 2
        else:
            low, high = np.minimum(self._low, position - MARGIN_MM), np.maximum(self._high, position + MARGIN_MM)
        pixels_per_mm = WIDTH / (high - low).max()
        for plane in (plane for name in view.planes for plane in PLANES if plane.name.lower() == name):
            places = _places(plane, position[plane.normal], low, high, WIDTH)
            grey, colours = self._layers(places, overlay or self._overlay)
            if ringed:
                centre = (high - position)[[plane.across, plane.down]] * pixels_per_mm
                corners = [*(centre - RING_MM * pixels_per_mm), *(centre + RING_MM * pixels_per_mm)]
                ImageDraw.Draw(colours).ellipse(corners, outline=RING_COLOUR, width=3)
            yield _cut(plane, places, grey, colours)

    def thumbnail(self, side: int = THUMBNAIL_WIDTH) -> bytes:
        """A slice of each plane, in squares of `side` pixels, as JPEG."""
        strip = Image.new("RGB", (3 * side, side))
        for number, plane in enumerate(PLANES):
            places = self._whole(plane, self._level(plane, THUMBNAIL_QUANTILES[number]), side)
            grey, colours = self._layers(places, self._overlay)
            left, top = ((side - length) // 2 for length in grey.size)
            strip.paste(Image.alpha_composite(grey.convert("RGBA"), colours), (number * side + left, top))
        return encoded(strip, "JPEG")

    def _level(self, plane: SlicePlane, quantile: float) -> float:
        return float(np.quantile(self._points[:, plane.normal], quantile, method="nearest"))

    def _whole(self, plane: SlicePlane, level: float, width: int) -> Array:
        return _places(plane, level, self._low, self._high, width)

    def _layers(self, places: Array, overlay: Overlay) -> tuple[Image.Image, Image.Image]:
        brightness = np.interp(_sample(self._scan, places, 1), self._window, (0, 255))
        return Image.fromarray(np.nan_to_num(brightness).astype(np.uint8)), Image.fromarray(overlay(places))


def label_overlay(labels: Volume, segments: Sequence[Segment]) -> Overlay:
    """Each segment in its colour, faint inside and strong at its outline."""
    colours = np.zeros((256, 3), np.uint8)
    for segment in segments:
        colours[segment.label] = np.multiply(segment.color, 255).round()

    def draw(places: Array) -> Array:
        values = np.nan_to_num(_sample(labels, places, 0)).astype(np.uint8)
        edge = (ndimage.minimum_filter(values, 2) < values) | (ndimage.minimum_filter(values, 2, origin=-1) < values)
        return np.dstack([colours[values], (np.where(edge, OUTLINE, FILL) * (values > 0)).astype(np.uint8)])

    return draw


def signed_overlay(volume: Volume, limit: float) -> Overlay:
    """Blue down to `-limit` and red up to `limit`, fading out toward zero."""

    def draw(places: Array) -> Array:
        values = np.nan_to_num(_sample(volume, places, 0))
        opacity = np.minimum(abs(values) / (OPAQUE_FROM * limit), 1)
        return np.asarray(255 * np.dstack([coloured(values, -limit, limit, BLUE_TO_RED), opacity]), np.uint8)

    return draw


def encoded(image: Image.Image, kind: str) -> bytes:
    """The bytes of a JPEG or PNG file."""
    file = io.BytesIO()
    image.save(file, kind, quality=85, compress_level=3)
    return file.getvalue()


def _percentiles(values: Array) -> Array:
    finite = values[np.isfinite(values)]
    return np.asarray(np.percentile(finite, WINDOW_PERCENTILES) if finite.size else [0.0, 1.0])


def _cut(plane: SlicePlane, places: Array, grey: Image.Image, colours: Image.Image) -> EncodedSlice:
    caption = f"{'RAS'[plane.normal]} {round(places[0, 0, plane.normal])} mm"
    return EncodedSlice(plane, caption, encoded(grey, "JPEG"), encoded(colours, "PNG"))


def _places(plane: SlicePlane, level: float, low: Array, high: Array, width: int) -> Array:
    """The world position of each pixel of a slice through the box from `low` to `high`."""
    counts = np.maximum(np.round(width * (high - low) / (high - low).max()).astype(int), 1)
    across, down = (np.linspace(high[axis], low[axis], counts[axis]) for axis in (plane.across, plane.down))
    places = np.empty((len(down), len(across), 3))
    places[..., plane.across], places[..., plane.down], places[..., plane.normal] = across, down[:, None], level
    return places


def _sample(volume: Volume, places: Array, order: int) -> Array:
    """NaN outside the volume."""
    indices = np.moveaxis(volume.grid.to_index(places), -1, 0)
    values = ndimage.map_coordinates(volume.array, indices, np.float32, order, mode="grid-constant", cval=np.nan)
    return np.asarray(values)
