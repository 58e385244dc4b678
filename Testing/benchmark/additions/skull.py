"""SkullMorph as published, by default, and with each addition off alone."""

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullAddition, SkullParameters
from Testing.benchmark.additions import markdown, without

VAULT_BELOW_MM = 15  # From the brain's centre. It stands for the paper's plane through nasion and inion.
SYNTHETIC_VAULT_MM = 7
COLUMNS = (
    "Run",
    "Skull Dice, `colin27`",
    "Skull Dice, `seg3d`",
    "Intracranial space enclosed, `elderly-5`",
    "Its skull (ml)",
    "Synthetic infarct enclosed",
    "Synthetic 7 mm vault (mm)",
    "Synthetic head missed (ml)",
)
PAPER = ("The paper, against CT on its own 8 heads: 0.750", *["-"] * (len(COLUMNS) - 1))


def table(data):
    runs = {"As published": SkullParameters(as_published=True), "Default": SkullParameters()}
    runs |= {f"Without: {addition}": without(SkullParameters, addition) for addition in SkullAddition}
    columns = [
        _real(data / "heads" / "colin27", runs.values()),
        _real(data / "heads" / "seg3d", runs.values()),
        *zip(*_atrophied(data / "heads" / "elderly-5", runs.values()), strict=True),
        _infarct(runs.values()),
        *zip(*_synthetic(runs.values()), strict=True),
    ]
    return markdown(COLUMNS, [PAPER, *zip(runs, *columns, strict=True)])


def _results(t1, runs):
    exbrain = run_exbrain(t1)
    for parameters in runs:
        try:
            yield run_skull(t1, parameters, exbrain=exbrain if parameters.uses_exbrain else None)
        except InputError:
            yield None


def _real(case, runs):
    return [_skull_dice(case, r.labels) if r else "refused" for r in _results(read_scan(case / "t1.nii.gz"), runs)]


def _skull_dice(case, labels):
    inside, bone = (read_scan(case / f"{name}.nii.gz").array > 0 for name in ("intracranial", "skull"))
    x, z = labels.grid.coordinate(0), labels.grid.coordinate(2)
    scored = z > z[inside].mean() - VAULT_BELOW_MM
    if case.name == "seg3d":  # Its label has a craniotomy on the right.
        scored &= x < x[inside].mean()
    return float(dice((labels.array == 2) & scored, bone & scored))


def _atrophied(case, runs):
    """With Exbrain's brain mask alone."""
    t1, inside = read_scan(case / "t1.nii.gz"), read_scan(case / "intracranial.nii.gz").array > 0
    brain = run_exbrain(t1).volume("brain_mask")
    for parameters in runs:
        result = run_skull(t1, parameters, brain=brain)
        yield float(np.mean(result.labels.array[inside] > 2)), f"{result.volumes_ml['skull']:.0f}"


def _infarct(runs):
    """With only the remaining brain given, as other tools' masks have it."""
    head = synthetic_head(spacing_mm=2)
    x, y, z = (head.grid.coordinate(axis) for axis in range(3))
    infarct = (head.intracranial.array > 0) & ((x + 58) ** 2 + (y + 10) ** 2 + (z - 22) ** 2 < 42**2)
    t1 = head.t1.like(np.where(infarct, np.float32(INTENSITIES["t1"][Structure.OUTER_CSF]), head.t1.array))
    brain = head.brain.like(head.brain.array * ~infarct)
    return [float(np.mean(run_skull(t1, parameters, brain=brain).labels.array[infarct] > 2)) for parameters in runs]


def _synthetic(runs):
    head = synthetic_head(spacing_mm=1.5, vault_mm=SYNTHETIC_VAULT_MM, marrow=0.9, temporal_muscle=True, ears=True)
    tissue = head.structures.array != Structure.AIR
    for result in _results(head.t1, runs):
        if result is None:
            yield "refused", "refused"
            continue
        missed_ml = np.count_nonzero(tissue & (result.labels.array == 0)) * head.grid.voxel_ml
        yield f"{result.measurements['thickness_mm']['skull']:.1f}", f"{missed_ml:.0f}"
