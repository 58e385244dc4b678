"""The trials that alter a real head in a known way: another visit, another protocol, or a known change."""

from functools import cache, partial

from NeuroSegLib.files.nifti import write_intensities
from Testing.benchmark import alterations
from Testing.benchmark.accuracy import run_exbrain
from Testing.benchmark.bench import Row

VOLUMES = ("icv", "tbv", "gm", "wm")
FINE_MM = (0.8, 1.25)
ATROPHY = -0.02
GAMMA = 1.15  # Raising the intensities to this power darkens grey matter by about 4 % of white matter's intensity.


def steady(bench):
    """The same anatomy, so every volume should stay what it was."""
    for case, t1, inside in _fine_heads(bench):
        clean = run_exbrain(bench, case).report["volumes_ml"]
        altered = {
            ("another visit", "tilted"): partial(alterations.tilted, t1, 20),
            ("another visit", "noisier"): partial(alterations.noisier, t1, inside, 0.04),
            ("another visit", "shaded"): partial(alterations.shaded, t1, 0.3),
            ("other voxels", "1.5mm"): partial(alterations.coarser, t1, 1.5),
            ("other voxels", "2mm"): partial(alterations.coarser, t1, 2),
            ("other voxels", "3mm-slices"): partial(alterations.coarser, t1, (0, 0, 3)),
            ("a dropout", "dropout"): partial(alterations.with_dropout, t1, inside),
        }
        for (kind, name), make in altered.items():
            title = f"{case.name}-{name}"
            run = bench.neuroseg(f"steady/{title}", "exbrain", stored(bench, title, make))
            volumes = run.report.get("volumes_ml", dict.fromkeys(VOLUMES, 0))
            shifts = {f"{key.upper()} shift (%)": 100 * abs(volumes[key] / clean[key] - 1) for key in VOLUMES}
            yield Row(f"exbrain, {kind}", title, run, shifts)


def change(bench):
    """The brain shrinks inside its skull, or stays as it is while the protocol changes."""
    for case, t1, inside in _fine_heads(bench):
        for trial, (baseline, repeat, true_percent) in _pairs(t1, inside).items():
            paths = [stored(bench, f"{case.name}-{make.__name__}", make) for make in (baseline, repeat)]
            run = bench.neuroseg(f"change/{case.name}-{repeat.__name__}", "serial", *paths)
            read = run.report.get("change_percent", dict.fromkeys(VOLUMES, 100))
            errors = {f"{key.upper()} change error (points)": abs(read[key] - true_percent) for key in VOLUMES[1:]}
            yield Row(f"serial, {trial}", case.name, run, errors)


def stored(bench, name, make):
    """The file of a scan that is made only once."""
    path = bench.folder / "scans" / f"{name}.nii.gz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_intensities(path, make())
    return path


def _pairs(t1, inside):
    """By trial: the functions that make the baseline and the repeat, and the true change in per cent."""

    @cache
    def visit(seed, brain_change=0.0):
        return alterations.revisited(t1, inside, seed, brain_change=brain_change)

    def baseline():
        return visit(1)[0]

    def shrunken():
        return visit(2, ATROPHY)[0]

    def stripped_baseline():
        return t1.like(baseline().array * visit(1)[1].array)

    def stripped_shrunken():
        return t1.like(shrunken().array * visit(2, ATROPHY)[1].array)

    def thick():
        return alterations.coarser(visit(3)[0], (0, 0, 3))

    def other_contrast():
        return t1.like(visit(3)[0].array ** GAMMA)

    return {
        "2 % lost": (baseline, shrunken, 100 * ATROPHY),
        "2 % lost, stripped": (stripped_baseline, stripped_shrunken, 100 * ATROPHY),
        "no change, 3 mm slices": (baseline, thick, 0),
        "no change, another contrast": (baseline, other_contrast, 0),
    }


def _fine_heads(bench):
    """The real heads of about 1 mm, each with its scan and its intracranial mask."""
    for case in bench.cases("heads"):
        t1 = case.read("t1")
        if not case.true_volumes and FINE_MM[0] < t1.spacing.min() <= t1.spacing.max() < FINE_MM[1]:
            yield case, t1, case.read("intracranial")
