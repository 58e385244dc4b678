"""Showing a signed image, such as the motion of the brain's edge, in a diverging colour map."""

import numpy as np
import slicer

from NeuroSegLib.core.volume import Array
from NeuroSegLib.scene.nodes import Node

LEVELS = 256  # what a volume's window is divided into
NEGATIVE, ZERO, POSITIVE = (0.0, 0.35, 1.0), (1.0, 1.0, 1.0), (1.0, 0.1, 0.0)
CLEAR_LEVELS = 2  # on each side of zero; Slicer's own diverging map would paint the whole scan white
FULL_COLOR_PERCENTILE = 99


def set_colors(node: Node) -> None:
    """Fill a colour table node with blue, through clear, to red."""
    steps = np.linspace(-1, 1, LEVELS)
    colors = np.transpose([np.interp(steps, (-1, 0, 1), part) for part in zip(NEGATIVE, ZERO, POSITIVE, strict=True)])
    with slicer.util.NodeModify(node):
        node.SetTypeToUser()
        node.SetNumberOfColors(LEVELS)
        for level, color in enumerate(colors):
            node.SetColor(level, str(level), *color, float(abs(level - (LEVELS - 1) / 2) > CLEAR_LEVELS))


def set_display(node: Node, values: Array, colors: Node, title: str) -> None:
    """Centre a volume's window on zero, and give it `colors` and a legend."""
    sizes = np.abs(values[values != 0])
    limit = float(f"{np.percentile(sizes, FULL_COLOR_PERCENTILE):.1g}") if sizes.size else 1.0
    display = node.GetDisplayNode()
    display.SetAndObserveColorNodeID(colors.GetID())
    display.SetAutoWindowLevel(False)
    display.SetWindowLevelMinMax(-limit, limit)
    slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node).SetTitleText(title)
