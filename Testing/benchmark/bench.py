"""Cases, and commands run and measured as whole processes."""

import json
import subprocess
import sys
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from NeuroSegLib.files.scans import read_scan

NEUROSEG = (sys.executable, "-m", "NeuroSegLib.cli")
LABELS = "labels.nii.gz"

# A child's peak memory starts at its parent's, so a small process of its own starts and measures each command.
STOPWATCH = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True, errors="replace")
seconds = time.perf_counter() - start
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
cores = (usage.ru_utime + usage.ru_stime) / seconds
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
error = f"exit {done.returncode}: {done.stderr.strip()[-300:]}" if done.returncode else ""
print(json.dumps({"seconds": seconds, "cores": cores, "peak_gb": peak / 1e9, "error": error}))
"""


@dataclass(frozen=True)
class Case:
    """A folder with a scan and its references."""

    folder: Path

    @property
    def name(self):
        return self.folder.name

    @property
    def t1(self):
        return self.file("t1")

    def file(self, image):
        return self.folder / f"{image}.nii.gz"

    def has(self, image):
        return self.file(image).exists()

    def read(self, image):
        return read_scan(self.file(image))

    @property
    def true_volumes(self):
        """In millilitres for a simulated head, and None for a real one."""
        path = self.folder / "volumes_ml.json"
        return json.loads(path.read_text()) if path.exists() else None


@dataclass(frozen=True)
class Run:
    """One finished process, and the folder of its outputs."""

    folder: Path
    seconds: float
    cores: float  # busy, on average
    peak_gb: float
    error: str

    @property
    def report(self):
        path = self.folder / "report.json"
        return json.loads(path.read_text("utf-8")) if path.exists() else {}

    def labels(self, grid):
        """Empty if the run failed, so that a failure scores 0."""
        if self.error:
            return np.zeros(grid.shape, np.uint8)
        labels = read_scan(self.folder / LABELS)
        if not labels.grid.matches(grid):
            raise ValueError(f"The labels in {self.folder} are not on the reference's grid.")
        return labels.array


@dataclass(frozen=True)
class Row:
    """What one trial measured on one case. `timed` rows make the table of speed."""

    trial: str
    case: str
    run: Run
    scores: dict = field(default_factory=dict)
    timed: bool = False

    def __str__(self):
        scores = "; ".join(f"{name} {value:.4g}" for name, value in self.scores.items())
        cost = f"{self.run.seconds:.1f} s, {self.run.peak_gb:.2f} GB"
        return f"{self.trial}, {self.case}: {cost}. {self.run.error or scores}"


class Bench:
    """The options of this benchmark, and the folder that its runs write into."""

    def __init__(self, options, folder):
        self.options = options
        self.folder = folder

    def every_case(self, *groups):
        return [Case(t1.parent) for group in groups for t1 in sorted(self.options.data.glob(f"{group}/*/t1.nii.gz"))]

    def cases(self, *groups, patterns=None):
        """Those that the options choose, or else `patterns`."""
        return [case for case in self.every_case(*groups) if self.chosen(case, patterns)]

    def chosen(self, case, patterns=None):
        return any(fnmatch(case.name, pattern) for pattern in patterns or self.options.cases)

    def pairs(self):
        """Scans of one person, as (baseline, repeat)."""
        path = self.options.data / "pairs.tsv"
        lines = path.read_text().splitlines()[1:] if path.exists() else []
        return [tuple(Case(self.options.data / part) for part in line.split("\t")) for line in lines if line]

    def neuroseg(self, name, *arguments):
        """Run a command that writes a result's folder."""
        return self.run(name, *NEUROSEG, *arguments, "-o", self.folder / name, "--no-report")

    def run(self, name, *command):
        """Run any command, unless one of this name has already succeeded here."""
        folder = self.folder / name
        record = folder / "process.json"
        if record.exists():
            return Run(folder, **json.loads(record.read_text()))
        folder.mkdir(parents=True, exist_ok=True)
        measured = subprocess.check_output([sys.executable, "-S", "-c", STOPWATCH, *map(str, command)], text=True)
        run = Run(folder, **json.loads(measured))
        if not run.error:
            record.write_text(measured)
        return run


def median_run(runs):
    """The run of median time, or else one that failed."""
    return next((run for run in runs if run.error), sorted(runs, key=lambda run: run.seconds)[len(runs) // 2])
