"""The errors that NeuroSeg raises on purpose."""


class NeuroSegError(Exception):
    """Base of every error that NeuroSeg raises on purpose."""


class InputError(NeuroSegError):
    """An input can't be used. The message is the cause followed by the remedy, each a sentence."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class Cancelled(NeuroSegError):  # noqa: N818 - not a fault
    """Raised by a progress callback to stop a run."""
