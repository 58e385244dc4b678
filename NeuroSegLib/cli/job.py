"""What every single-scan command does round its method."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from NeuroSegLib.cohort.stages import Stages
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.folder import check_not_replaced, check_writable, earlier_files
from NeuroSegLib.files.results import PAGE, write_result
from NeuroSegLib.files.scans import read_mask


class CommandJob:
    """Checks the output folder when it is made, gives the method its `progress`, and writes the result."""

    def __init__(self, options: Namespace) -> None:
        self._folder: Path = options.output
        self._report = not options.no_report
        self._inputs = {key: path for key, path in vars(options).items() if isinstance(path, Path) and key != "output"}
        self.progress = Stages(shown=sys.stderr.isatty())
        check_writable(self._folder)
        check_not_replaced(self._folder, self._inputs.values(), earlier_files(self._folder))

    def finish(self, result: Result, scan: Volume | None = None, remarks: Mapping[str, str] | None = None) -> None:
        """Write the files, then print the volumes and the warnings."""
        self.progress("Writing", 1)
        write_result(
            result, self._folder, scan, report=self._report, inputs=self._inputs, seconds=self.progress.seconds
        )
        self.progress.clear()
        print_result(result, remarks)
        print(f"Report: {self._folder / PAGE}" if self._report else f"Results: {self._folder}")


def print_result(result: Result, remarks: Mapping[str, str] | None = None) -> None:
    """Print the volumes, each with any remark, then the verdict, and the warnings on stderr."""
    print(result.title)
    width = max([12, *map(len, result.volumes_ml)])
    for name, volume in result.volumes_ml.items():
        print(f"  {name:<{width}}{volume:10.2f} ml  {(remarks or {}).get(name, '')}".rstrip(), flush=True)
    if result.verdict:
        print(result.verdict, flush=True)
    for warning in result.warnings:
        print(f"neuroseg: warning: {warning}", file=sys.stderr)


def optional_mask(path: Path | None) -> Volume | None:
    """The mask that a flag names, if it was given."""
    return read_mask(path) if path else None
