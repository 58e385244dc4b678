"""MRML nodes to arrays and back. Imports slicer, never qt."""
