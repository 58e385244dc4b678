"""The trials of time and memory."""

from functools import partial

import numpy as np

from NeuroSegLib.imaging.resample import resample
from Testing.benchmark import alterations, peers
from Testing.benchmark.bench import NEUROSEG, Row, median_run
from Testing.benchmark.steadiness import ATROPHY, stored

METHODS = ("exbrain", "regions", "choroid", "skull", "tissue")
GROWTH = 10  # in voxels


def commands(bench):
    """They take turns, so that a machine's slow spell doesn't tilt the ratios between them."""
    for case in bench.cases("heads", patterns=[bench.options.timed_case]):
        runners = _runners(bench, case)
        rounds = [
            [run(f"speed/{title}/{case.name}/{n}") for title, run in runners.items()]
            for n in range(bench.options.repeats)
        ]
        for title, runs in zip(runners, zip(*rounds, strict=True), strict=True):
            yield Row(title, case.name, median_run(runs), timed=True)


def scaling(bench):
    """The timed head, interpolated to ten times its voxels."""
    for case in bench.cases("heads", patterns=[bench.options.timed_case]):
        scan = case.read("t1")
        enlarged = partial(resample, scan, scan.grid.with_spacing(scan.spacing / np.cbrt(GROWTH)))
        path = stored(bench, f"{case.name}-enlarged", enlarged)
        for method in METHODS:
            run = bench.neuroseg(f"scaling/{method}/{case.name}", method, path)
            yield Row(method, f"{case.name}, {GROWTH} times the voxels", run, timed=True)


def cohort(bench):
    cases = bench.cases("heads")
    run = bench.neuroseg("cohort", "batch", _table_of(bench, "cohort", cases))
    yield Row("batch of exbrain", f"{len(cases)} heads", run, timed=True)


def _runners(bench, case):
    """By title, a function that runs a command under a name."""

    def command(*arguments):
        return lambda name: bench.neuroseg(name, *arguments)

    def repeat():
        return alterations.revisited(case.read("t1"), case.read("intracranial"), 2, brain_change=ATROPHY)[0]

    deepbet = {"deepbet": lambda name: peers.run_peer(bench, name, "deepbet", case.t1)}
    return {
        **(deepbet if peers.installed(bench, ["deepbet"]) else {}),
        **{method: command(method, case.t1) for method in METHODS},
        "exbrain with its report": lambda name: bench.run(
            name, *NEUROSEG, "exbrain", case.t1, "-o", bench.folder / name
        ),
        "serial": command("serial", case.t1, stored(bench, f"{case.name}-shrunken", repeat)),
        "batch of five methods": command("batch", _table_of(bench, "one", [case]), "--methods", ",".join(METHODS)),
    }


def _table_of(bench, name, cases):
    bench.folder.mkdir(parents=True, exist_ok=True)
    path = bench.folder / f"{name}.tsv"
    path.write_text("".join(f"{line}\n" for line in ["id\tt1", *(f"{c.name}\t{c.t1}" for c in cases)]), "utf-8")
    return path
