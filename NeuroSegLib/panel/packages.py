"""Installing a Python package that Slicer doesn't bundle."""

import importlib
import importlib.util
import subprocess

import slicer
from slicer.i18n import tr as _

from NeuroSegLib.core.errors import InputError


def ensure_package(module: str, requirement: str, purpose: str) -> None:
    """If `module` can't be imported, ask, and install `requirement`. Main thread only.

    `purpose` begins a sentence, as in "Training needs scikit-learn>=1.5".
    """
    if importlib.util.find_spec(module):
        return
    need = _("{purpose} needs the Python package {requirement}.").format(purpose=purpose, requirement=requirement)
    if not slicer.util.confirmOkCancelDisplay(need + " " + _("Download it and install it into Slicer now?")):
        raise InputError(need, _("Try again and allow the installation."))
    try:
        with slicer.util.WaitCursor():
            slicer.util.pip_install(requirement)
    except subprocess.CalledProcessError as error:
        remedy = _("It could not be installed: check the internet connection and that Slicer's folder is writable.")
        raise InputError(need, remedy) from error
    importlib.invalidate_caches()
