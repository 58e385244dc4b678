"""The settings of a process that is only the command."""

import subprocess
import sys

SCRIPT = """
import sys
from NeuroSegLib.cli.process import defer_numpy_tools

defer_numpy_tools()
import numpy, scipy.ndimage

assert "numpy.f2py.rules" not in sys.modules
assert numpy.f2py.get_include() and "numpy.f2py.rules" in sys.modules
numpy.testing.assert_equal(1, 1)
"""


def test_numpys_tools_are_loaded_only_when_used():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
