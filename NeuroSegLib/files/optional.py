"""Packages that only some formats need. Slicer bundles none of them."""

from importlib import import_module
from pathlib import Path
from typing import Any

from NeuroSegLib.core.errors import InputError


def package_for(path: Path, name: str) -> Any:
    """Import the package that reads `path`, or say how to install it."""
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        raise InputError(
            f"Reading {path} needs the Python package {name}.",
            f'Install it with pip; in Slicer\'s console, with slicer.util.pip_install("{name}").',
        ) from error
