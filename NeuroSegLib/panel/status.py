"""The progress bar with its Cancel button, and the line that says how a run ended."""

import logging
from typing import Any

import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.errors import NeuroSegError
from NeuroSegLib.panel.controls import row

# Tints, so that the theme's own text colour stays readable, light or dark.
ERROR_STYLE = "background: rgba(220, 50, 47, 60); border: 1px solid rgb(220, 50, 47); padding: 4px;"
WARNING_STYLE = "background: rgba(230, 160, 0, 60); border: 1px solid rgb(230, 160, 0); padding: 4px;"


class Status:
    """`error` is the text of the error on show, or empty."""

    def __init__(self, layout: Any) -> None:
        self.error = ""
        self.bar = qt.QProgressBar()
        self.cancelButton = qt.QPushButton(_("Cancel"))
        self.label = plain_label("")
        self._progress = row(self.bar, self.cancelButton)
        layout.addWidget(self._progress)
        layout.addWidget(self.label)
        self.say("")

    def progress(self, stage: str, fraction: float) -> None:
        """Show the bar, named after the stage."""
        self.error = ""
        self.label.visible = False
        self._progress.visible = True
        self.bar.format = f"{stage}: %p%"
        self.bar.value = round(100 * fraction)

    def say(self, text: str) -> None:
        """Show a message, or nothing, in place of the bar."""
        self.error = ""
        self._progress.visible = False
        self.label.styleSheet = ""
        self.label.text = text
        self.label.visible = bool(text)

    def fail(self, error: BaseException) -> None:
        """Show why a run failed."""
        if isinstance(error, NeuroSegError):
            text = str(error)
        elif isinstance(error, MemoryError):
            text = _("There is not enough memory. Close other scans or programs, and try again.")
        else:
            logging.error("NeuroSeg failed", exc_info=error)
            text = _("NeuroSeg failed with {error}. This is a fault in it: please report it with the error log.")
            text = text.format(error=f"{type(error).__name__}: {error}")
        self.say(text)
        self.error = text
        self.label.styleSheet = ERROR_STYLE


def plain_label(text: str) -> Any:
    """Wrapped text that can be copied, and is never taken for HTML."""
    label = qt.QLabel()
    label.setTextFormat(qt.Qt.PlainText)
    label.setTextInteractionFlags(qt.Qt.TextSelectableByMouse)
    label.wordWrap = True
    label.text = text
    return label
