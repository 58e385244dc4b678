"""What all nodes share: their type, their presence in the scene and their place in the world."""

from typing import Any

import numpy as np
import slicer
import vtk

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array

NAME_SEPARATOR = " - "  # in an output's name, between the run's and its own

Node = Any
"""A `vtkMRMLNode`, or another of VTK's untyped objects."""


def in_scene(node: Node) -> bool:
    """Whether `node` is still there. A closed scene's IDs are given out again, so the ID alone doesn't tell."""
    return bool(node and slicer.mrmlScene.IsNodePresent(node))


def remove(node: Node) -> None:
    """Take a node out of the scene with its display nodes, of which Slicer leaves those that a legend refers to."""
    count = node.GetNumberOfDisplayNodes() if node.IsA("vtkMRMLDisplayableNode") else 0
    for part in [node, *(node.GetNthDisplayNode(n) for n in range(count))]:
        if in_scene(part):
            slicer.mrmlScene.RemoveNode(part)


def short_name(node: Node) -> str:
    """An output's name without that of its run."""
    return str(node.GetName().rpartition(NAME_SEPARATOR)[2])


def require(node: Node, node_class: str, name: str, noun: str) -> None:
    """Refuse anything but a node of `node_class`. `name` is its role in the method and `noun` its kind."""
    if node is None:
        raise InputError(f"No {name} is chosen.", f"Choose {noun}.")
    if not isinstance(node, getattr(slicer, node_class)):
        given = f"'{node.GetName()}', a {node.GetClassName()}" if isinstance(node, slicer.vtkMRMLNode) else repr(node)
        raise InputError(f"The {name} is {given[:120]}.", f"Choose {noun}.")


def to_world(node: Node) -> Array:
    """The matrix of all the parent transforms of `node`. A non-linear one is refused by name."""
    matrix = vtk.vtkMatrix4x4()
    parent = node.GetParentTransformNode()
    if parent and not parent.IsTransformToWorldLinear():
        while parent.IsLinear() and parent.GetParentTransformNode():
            parent = parent.GetParentTransformNode()
        raise InputError(
            f"'{node.GetName()}' is under the non-linear transform '{parent.GetName()}'.",
            "Harden the transform in the Data module, or take the node out of it.",
        )
    if parent:
        parent.GetMatrixTransformToWorld(matrix)
    return from_vtk_matrix(matrix)


def from_vtk_matrix(matrix: Node) -> Array:
    """A `vtkMatrix4x4` as an array."""
    return np.asarray(slicer.util.arrayFromVTKMatrix(matrix))


def to_vtk_matrix(matrix: Array) -> Node:
    """An array as a `vtkMatrix4x4`."""
    return slicer.util.vtkMatrixFromArray(np.asarray(matrix, dtype=float))
