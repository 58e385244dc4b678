"""Whether a known change in single regions of a real brain is recovered: the table in docs/change.md.

python -m Testing.benchmark.regional_change DATA

The repeat of each real pair is deformed so that its lateral ventricles grow and its left hippocampus shrinks. The
truth is the deformation's Jacobian over the manual labels.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import fft, ndimage

from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.serial.method import run_serial
from NeuroSegLib.serial.parameters import SerialParameters
from Testing.benchmark.additions import markdown

PAIRS = (("oasis-1003", "oasis-1023"), ("oasis-1018", "oasis-1038"))
# For each: its values in structures.nii.gz, the growth asked for, and its regions.
STRUCTURES = {
    "Lateral ventricles": (3, 0.15, ("left_lateral_ventricle", "right_lateral_ventricle")),
    "Left hippocampus": (1, -0.10, ("left_hippocampus",)),
    "Right hippocampus": (2, 0.0, ("right_hippocampus",)),
}


def deformed(t1, structures):
    """The scan with each structure grown as asked and the rest pushed aside, and each one's true growth in per cent."""
    growth = ndimage.gaussian_filter(sum(rate * (structures == value) for value, rate, _ in STRUCTURES.values()), 0.7)
    waves = np.meshgrid(*(2 * np.pi * fft.fftfreq(n) for n in growth.shape), indexing="ij", sparse=True)
    potential = fft.fftn(growth.astype(np.float32)) / np.maximum(sum(k**2 for k in waves), 1e-9).astype(np.float32)
    source = np.indices(growth.shape, np.float32) + [fft.ifftn(1j * k.astype("f4") * potential).real for k in waves]
    truth = {}
    for name, (value, _, _) in STRUCTURES.items():
        mask = (structures == value).astype(np.float32)
        truth[name] = 100 * (ndimage.map_coordinates(mask, source, order=1).sum() / mask.sum() - 1)
    values = ndimage.map_coordinates(t1.array.astype(np.float32), source)
    return t1.like(values.clip(0) * (t1.array > 0)), truth


def measured(baseline, repeat, exbrain):
    values = run_serial(baseline, repeat, SerialParameters(regions=True), baseline_exbrain=exbrain).measurements
    return {
        name: 100 * sum(values["region_change_ml"][k] for k in keys) / sum(values["region_baseline"][k] for k in keys)
        for name, (_, _, keys) in STRUCTURES.items()
    }


def table(data):
    rows = []
    for first, second in PAIRS:
        baseline, repeat = (read_scan(data / "brains" / case / "t1.nii.gz") for case in (first, second))
        changed, truth = deformed(repeat, read_scan(data / "brains" / second / "structures.nii.gz").array)
        exbrain = run_exbrain(baseline)
        plain, altered = (measured(baseline, scan, exbrain) for scan in (repeat, changed))
        for name in STRUCTURES:
            figures = (plain[name], truth[name], altered[name] - plain[name])
            rows.append([first, name, *(f"{figure:+.1f}" for figure in figures)])
    return markdown(["Pair", "Structure", "Rescan (%)", "Added (%)", "Recovered (%)"], rows)


if __name__ == "__main__":
    print(table(Path(sys.argv[1])))
