"""Slicer without the desktop: the real MRML of `slicer-core`, and a strict stand-in for the Qt layer it lacks.

from Testing.host import desktop
desktop.start()
widget = desktop.open_module("Exbrain")
"""
