"""The progress bar with its Cancel button, and the line that says how a run ended."""

import logging
from typing import Any

import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.errors import NeuroSegError
from NeuroSegLib.panel.controls import row

# Both colours are fixed, because a label with a style sheet keeps its old text colour when the theme is switched.
ERROR_STYLE = "color: black; background: rgb(250, 210, 208); border: 1px solid rgb(220, 50, 47); padding: 4px;"
WARNING_STYLE = "color: black; background: rgb(252, 236, 190); border: 1px solid rgb(230, 160, 0); padding: 4px;"


class Status:
    """Shows one of the bar, a message and an error."""

    def __init__(self, layout: Any) -> None:
        self.bar = qt.QProgressBar()
        self.cancelButton = qt.QPushButton(_("Cancel"))
        self.label = plain_label("")
        self.errorLabel = plain_label("", ERROR_STYLE)
        self._progress = row(self.bar, self.cancelButton)
        layout.addWidget(self._progress)
        layout.addWidget(self.label)
        layout.addWidget(self.errorLabel)
        self.say("")

    @property
    def error(self) -> str:
        """The text of the error on show, or empty."""
        return str(self.errorLabel.text)

    def progress(self, stage: str, fraction: float) -> None:
        """Show the bar, named after the stage."""
        set_text(self.label, "")
        set_text(self.errorLabel, "")
        self._progress.visible = True
        self.bar.format = f"{_(stage)}: %p%"
        self.bar.value = round(100 * fraction)

    def say(self, text: str) -> None:
        """Show a message, or nothing, in place of the bar."""
        self._progress.visible = False
        set_text(self.label, text)
        set_text(self.errorLabel, "")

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
        self.say("")
        set_text(self.errorLabel, text)


def set_text(label: Any, text: str) -> None:
    """Show a label with this text, or hide it if there is none."""
    label.text = text
    label.visible = bool(text)


def plain_label(text: str, style: str = "") -> Any:
    """Wrapped text that can be copied, and is never taken for HTML."""
    label = qt.QLabel()
    label.setTextFormat(qt.Qt.PlainText)
    label.setTextInteractionFlags(qt.Qt.TextSelectableByMouse)
    label.wordWrap = True
    label.text = text
    label.styleSheet = style
    return label
