"""Where release 1.0 had `run_serial`."""

from NeuroSegLib.serial.method import run_serial

__all__ = ["run_serial"]
