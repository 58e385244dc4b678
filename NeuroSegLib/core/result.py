"""A result describes itself once. The scene, the files and the report are three views of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from NeuroSegLib.core.anatomy import Color, Segment
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.volume import Array, Volume

Cell = str | float | int | None
Plane = Literal["axial", "coronal", "sagittal"]


@dataclass(frozen=True)
class Image:
    """A further volume on the input's grid, made only when `make` is called.

    A mask is uint8 with 0 and 1, labels are uint8 described by `segments`, a probability is float32
    from 0 to 1, and an intensity is float32.
    """

    title: str
    kind: Literal["mask", "labels", "probability", "intensity"]
    make: Callable[[], Volume]
    segments: tuple[Segment, ...] = ()


@dataclass(frozen=True)
class Table:
    """Rows under named columns. A column's name carries its unit."""

    title: str
    columns: tuple[str, ...]
    rows: Sequence[tuple[Cell, ...]]


@dataclass(frozen=True, eq=False)
class Series:
    """One curve or set of points."""

    name: str
    x: Array
    y: Array
    color: Color
    style: Literal["line", "dashed", "points"] = "line"


@dataclass(frozen=True)
class Plot:
    """Series on shared axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True, eq=False)
class Surface:
    """A closed mesh in world millimetres whose triangles face outward, with named values a vertex."""

    title: str
    vertices: Array
    triangles: Array
    color: Color
    scalars: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class View:
    """Slices that a person should look at, through a world position.

    They show the labels, or the `image` of that key as a signed colour map over the scan.
    """

    title: str
    position: tuple[float, float, float]
    planes: tuple[Plane, ...] = ("axial", "coronal", "sagittal")
    width_mm: float | None = None  # None shows the whole head
    image: str | None = None


class LocatedWarning(str):
    """A warning that concerns a place. It is an ordinary string with a world `position`."""

    position: tuple[float, float, float]

    def __new__(cls, text: str, position: Sequence[float] | Array) -> "LocatedWarning":
        warning = super().__new__(cls, text)
        warning.position = (float(position[0]), float(position[1]), float(position[2]))
        return warning

    def __reduce__(self) -> tuple[type, tuple[str, tuple[float, float, float]]]:
        return LocatedWarning, (str(self), self.position)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What a method returns. The mappings' keys are stable, and name the files and nodes made from them.

    `labels` is uint8 on the input's grid. `measurements` holds plain JSON values, which stand at the top
    level of `report.json`. `landmarks` are world positions and `transforms` 4 x 4 world matrices.
    `scan` is the input that `labels` lies on.
    """

    method: str
    title: str
    labels: Volume
    segments: tuple[Segment, ...]
    volumes_ml: Mapping[str, float]
    parameters: Parameters
    warnings: tuple[str, ...] = ()
    measurements: Mapping[str, Any] = field(default_factory=dict)
    images: Mapping[str, Image] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    plots: Mapping[str, Plot] = field(default_factory=dict)
    surfaces: Mapping[str, Surface] = field(default_factory=dict)
    dense_scalp: Surface | None = None  # For coregistration. It is not one of the nested `surfaces`.
    landmarks: Mapping[str, Array] = field(default_factory=dict)
    transforms: Mapping[str, Array] = field(default_factory=dict)
    views: tuple[View, ...] = ()
    scan: Volume | None = None

    @property
    def verdict(self) -> str:
        """How far the volumes can be trusted, in a sentence or two. It is empty if the whole head was not checked."""
        return str((self.measurements.get("quality") or {}).get("verdict", ""))

    def volume(self, key: str) -> Volume:
        """The labels for the key "labels", or else one of `images`, on the input's grid."""
        if key != "labels" and key not in self.images:
            raise InputError(
                f"{self.title} has no image {key!r}.", f"Choose one of: {', '.join(['labels', *self.images])}."
            )
        return self.labels if key == "labels" else self.images[key].make()

    def __repr__(self) -> str:
        width = max(map(len, self.volumes_ml), default=0)
        rows = [f"  {name:<{width}}{value:10.2f} ml" for name, value in self.volumes_ml.items()]
        notes = [*filter(None, [self.verdict]), *(f"Warning: {warning}" for warning in self.warnings)]
        return "\n".join([self.title, *rows, *notes])

    def _repr_html_(self) -> str:
        from NeuroSegLib.api.notebook import result_html

        return result_html(self)
