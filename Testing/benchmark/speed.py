"""The trials of time and memory."""

import numpy as np

from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.imaging.resample import resample
from Testing.benchmark.accuracy import MODEL, run_exbrain, train, training_brains
from Testing.benchmark.bench import NEUROSEG, Row, median_run

METHODS = ("exbrain", "choroid", "skull", "tissue")
LARGEST_HEADS = 2
GROWTH = 10  # in voxels


def commands(bench):
    """Each method from the raw scan, then with Exbrain's masks given, and Exbrain on the largest scans."""
    for case in bench.cases("heads", patterns=[bench.options.timed_case]):
        masks = run_exbrain(bench, case).folder
        yield from _in_turns(bench, case)
        yield _timed(bench, "skull, brain given", case.name, "skull", case.t1, "--brain", masks / "brain_mask.nii.gz")
        given = ("--intracranial", masks / "intracranial_mask.nii.gz")
        for method in ("choroid", "tissue"):
            yield _timed(bench, f"{method}, mask given", case.name, method, case.t1, *given)
        if brains := training_brains(bench):
            model = ("--model", train(bench, "T1", brains, []).folder / MODEL)
            yield _timed(bench, "tissue, mask and model given", case.name, "tissue", case.t1, *given, *model)
    sizes = {case: case.read("t1").array.size for case in bench.cases("heads")}
    for case in sorted(sizes, key=sizes.get)[-LARGEST_HEADS:]:
        if case.name != bench.options.timed_case:
            yield _timed(bench, "exbrain", f"{case.name}, {sizes[case] / 1e6:.0f} M voxels", "exbrain", case.t1)
    runs = [bench.run(f"speed/help/{n}", *NEUROSEG, "--help") for n in range(bench.options.repeats)]
    yield Row("--help", "", median_run(runs), timed=True)


def scaling(bench):
    """The timed head, interpolated to ten times its voxels."""
    for case in bench.cases("heads", patterns=[bench.options.timed_case]):
        path = bench.folder / f"{case.name}-enlarged.nii.gz"
        if not path.exists():
            scan = case.read("t1")
            enlarged = resample(scan, scan.grid.with_spacing(scan.spacing / np.cbrt(GROWTH)))
            bench.folder.mkdir(parents=True, exist_ok=True)
            write_nifti(path, enlarged, np.int16, float(np.abs(scan.array).max()) / np.iinfo(np.int16).max)
        yield from _in_turns(bench, case)
        for method in METHODS:
            run = bench.neuroseg(f"scaling/{method}/{case.name}", method, path)
            yield Row(method, f"{case.name}, {GROWTH} times the voxels", run, timed=True)


def _in_turns(bench, case):
    """The methods take turns, so that a machine's slow spell doesn't tilt the ratios between them."""
    rounds = [
        [bench.neuroseg(f"speed/{method}/{case.name}/{n}", method, case.t1) for method in METHODS]
        for n in range(bench.options.repeats)
    ]
    for method, runs in zip(METHODS, zip(*rounds, strict=True), strict=True):
        yield Row(method, case.name, median_run(runs), timed=True)


def _timed(bench, title, scan, *arguments):
    runs = [bench.neuroseg(f"speed/{title}/{scan}/{n}", *arguments) for n in range(bench.options.repeats)]
    return Row(title, scan, median_run(runs), timed=True)
