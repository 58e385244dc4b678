"""A module's settings, kept in its parameter node and so saved with the scene."""

import json
from typing import Any

from NeuroSegLib.scene.nodes import Node

FORMAT_VERSION = 1


class Settings:
    """Plain values as JSON, and nodes as references. Settings of a later format read as absent."""

    def __init__(self, node: Node) -> None:
        self.node = node

    def value(self, key: str, default: Any = None) -> Any:
        """The stored value, or `default` when there is none that can be read."""
        if self.node.GetParameter("format_version") != str(FORMAT_VERSION):
            return default
        try:
            return json.loads(self.node.GetParameter(key))
        except ValueError:
            return default

    def set_value(self, key: str, value: object) -> None:
        """Store a plain value."""
        if self.node.GetParameter("format_version") != str(FORMAT_VERSION):
            self.node.UnsetAllParameters()
            self.node.SetParameter("format_version", str(FORMAT_VERSION))
        self.node.SetParameter(key, json.dumps(value))

    def nodes(self, key: str) -> list[Node]:
        """The stored nodes that are still in the scene."""
        stored = (self.node.GetNthNodeReference(key, n) for n in range(self.node.GetNumberOfNodeReferences(key)))
        return [node for node in stored if node]

    def reference(self, key: str) -> Node:
        """The stored node, or None."""
        return self.node.GetNodeReference(key)

    def set_nodes(self, key: str, *nodes: Node) -> None:
        """Store references to nodes. None is skipped."""
        self.node.RemoveNodeReferenceIDs(key)
        for node in filter(None, nodes):
            self.node.AddNodeReferenceID(key, node.GetID())
