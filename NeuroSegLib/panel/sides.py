"""BubbleModel's controls for one side: its markups, a line of guidance, and the preview of its prior."""

from slicer.i18n import tr as _

from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Surface
from NeuroSegLib.panel.section import Section
from NeuroSegLib.scene.markups import CLOSED_CURVE, OPEN_CURVE, POINTS, placing
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.models import Preview
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.starts import read_start


class SideControls:
    """`side` is "left" or "right", and `title` its translation."""

    def __init__(self, side: str, title: str, drawing: Section, seeding: Section) -> None:
        self.side = side
        rows = (
            (drawing, "contour", _("{side} contour"), _("A closed curve round it, on one slice."), CLOSED_CURVE),
            (drawing, "curve", _("{side} curve"), _("Optional: its course, on a slice at right angles."), OPEN_CURVE),
            (seeding, "seeds", _("{side} seeds"), _("Points that each grow into an ovoid."), POINTS),
        )
        self.pickers = [
            section.markup(f"{side}.{key}", label.format(side=title), tip, node_class, name=label.format(side=title))
            for section, key, label, tip, node_class in rows
        ]
        self.contour, self.curve, self.seeds = self.pickers
        self.guidance = drawing.note(_advice(None))
        self.preview = Preview(_("{side} prior").format(side=title))
        self._prior: Memo[Surface] = Memo()

    @property
    def nodes(self) -> list[Node]:
        """The contour, the curve and the seeds, each a node or None."""
        return [picker.value for picker in self.pickers]

    def show_prior(self, parameters: BubbleParameters, visible: bool) -> None:
        """Say what to do next, and show the prior if the markups give one. It may add or remove a node."""
        start, surface = read_start(self.nodes), None
        self.guidance.text = _advice(start)
        if any(map(placing, self.nodes)):
            self.guidance.text = _("Click point after point, all on one slice. Right-click to finish.")
        elif start:
            from NeuroSegLib.bubble.preview import prior_surface

            inputs = [parameters, start.contour, start.closed, start.curve, start.seeds, start.radii_mm]
            try:
                surface = self._prior.get(inputs, lambda: prior_surface(start, parameters, self.side))
            except InputError as error:
                self.guidance.text = str(error)
        if surface and visible:
            self.preview.show(surface)
        else:
            self.preview.clear()


def _advice(start: Start | None) -> str:
    if start is None:
        return str(_("Press Find. Or press Draw, and click round it on the sagittal slice where it is largest."))
    if start.warnings:
        return " ".join(start.warnings)
    if start.contour is not None and start.curve is None:
        return str(_("Ready. For a closer fit, draw a curve along its middle on an axial slice."))
    return str(_("Ready. Drag a point to adjust it."))
