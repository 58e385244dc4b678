"""Labels over the scan, in the world's three planes, as Slicer shows them: the patient's right on the left."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Array, Volume

QUANTILES = (0.06, 0.27, 0.5, 0.73, 0.94)  # of the labelled voxels, along each plane's normal
WIDTH = 400  # pixels of the longest side
THUMBNAIL_WIDTH = 168
THUMBNAIL_QUANTILES = (0.55, 0.5, 0.3)  # through the ventricles, and beside the midline
MARGIN_MM = 15
SAMPLE_MM = 2  # between the voxels that locate the labels
WINDOW_PERCENTILES = (1, 99)
FILL, OUTLINE = 70, 220  # opacities, of 255


@dataclass(frozen=True)
class Plane:
    """World axes across and down the picture, both running backward, and the letters at its sides."""

    name: str
    across: int
    down: int
    sides: str

    @property
    def normal(self) -> int:
        return 3 - self.across - self.down


PLANES = (Plane("Axial", 0, 1, "RL"), Plane("Coronal", 0, 2, "RL"), Plane("Sagittal", 1, 2, "AP"))


@dataclass(frozen=True)
class Cut:
    """One slice: where it is, the scan as JPEG, and the labels as a transparent PNG."""

    caption: str
    scan: bytes
    labels: bytes


class SlicePictures:
    """Pictures of the box round a result's labels."""

    def __init__(self, result: Result, scan: Volume) -> None:
        self._labels, self._scan = result.labels, scan
        self._colours = np.zeros((256, 3), np.uint8)
        for segment in result.segments:
            self._colours[segment.label] = np.multiply(segment.color, 255).round()
        steps = np.maximum(SAMPLE_MM // result.labels.spacing, 1).astype(int)
        indices = np.argwhere(result.labels.array[:: steps[0], :: steps[1], :: steps[2]]) * steps
        self._points = result.labels.grid.to_world(indices) if len(indices) else scan.grid.corners()
        self._low, self._high = self._points.min(axis=0) - MARGIN_MM, self._points.max(axis=0) + MARGIN_MM
        middles = [_sample(scan, self._places(plane, 0.5, THUMBNAIL_WIDTH), 0).ravel() for plane in PLANES]
        values = np.concatenate(middles)
        values = values[np.isfinite(values)]
        self._window = np.percentile(values, WINDOW_PERCENTILES) if values.size else np.array([0.0, 1.0])

    def cuts(self, plane: Plane) -> Iterator[Cut]:
        """Slices through the labels, from one end to the other."""
        for quantile in QUANTILES:
            places = self._places(plane, quantile, WIDTH)
            grey, overlay = self._layers(places)
            caption = f"{'RAS'[plane.normal]} {round(places[0, 0, plane.normal])} mm"
            yield Cut(caption, encoded(grey, "JPEG"), encoded(overlay, "PNG"))

    def thumbnail(self, side: int = THUMBNAIL_WIDTH) -> bytes:
        """A slice of each plane, in squares of `side` pixels, as JPEG."""
        strip = Image.new("RGB", (3 * side, side))
        for number, plane in enumerate(PLANES):
            grey, overlay = self._layers(self._places(plane, THUMBNAIL_QUANTILES[number], side))
            left, top = ((side - length) // 2 for length in grey.size)
            strip.paste(Image.alpha_composite(grey.convert("RGBA"), overlay), (number * side + left, top))
        return encoded(strip, "JPEG")

    def _places(self, plane: Plane, quantile: float, width: int) -> Array:
        """The world position of each pixel."""
        extent = self._high - self._low
        counts = np.maximum(np.round(width * extent / extent.max()).astype(int), 1)
        across, down = (np.linspace(self._high[a], self._low[a], counts[a]) for a in (plane.across, plane.down))
        places = np.empty((len(down), len(across), 3))
        places[..., plane.across], places[..., plane.down] = across, down[:, None]
        places[..., plane.normal] = np.quantile(self._points[:, plane.normal], quantile, method="nearest")
        return places

    def _layers(self, places: Array) -> tuple[Image.Image, Image.Image]:
        brightness = np.interp(_sample(self._scan, places, 1), self._window, (0, 255))
        labels = np.nan_to_num(_sample(self._labels, places, 0)).astype(np.uint8)
        edge = (ndimage.minimum_filter(labels, 2) < labels) | (ndimage.minimum_filter(labels, 2, origin=-1) < labels)
        opacity = (np.where(edge, OUTLINE, FILL) * (labels > 0)).astype(np.uint8)
        grey = np.nan_to_num(brightness).astype(np.uint8)
        return Image.fromarray(grey), Image.fromarray(np.dstack([self._colours[labels], opacity]))


def encoded(image: Image.Image, kind: str) -> bytes:
    """The bytes of a JPEG or PNG file."""
    file = io.BytesIO()
    image.save(file, kind, quality=85, compress_level=3)
    return file.getvalue()


def _sample(volume: Volume, places: Array, order: int) -> Array:
    """NaN outside the volume."""
    indices = np.moveaxis(volume.grid.to_index(places), -1, 0)
    values = ndimage.map_coordinates(volume.array, indices, np.float32, order, mode="grid-constant", cval=np.nan)
    return np.asarray(values)
