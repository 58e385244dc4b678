"""What the SVM adds to the Gaussian model, and what FLAIR adds to T1: the table in docs/tissuesvm.md.

python -m Testing.tissue.contributions DATA 'heads/elderly-*'

The first three cases train, and the others are scored. Each is a folder with t1, tissue and perhaps flair.nii.gz.
"""

import sys
from pathlib import Path

import numpy as np

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.gaussian import TISSUES
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.subject import prepare_subject
from NeuroSegLib.tissue.training import run_training

TRAINING_CASES = 3


def read(case, sequences):
    return {key: read_scan(case / f"{key}.nii.gz") for key in sequences}


def train(cases, sequences):
    volumes = [read(case, ("t1", *sequences)) | {"labels": read_scan(case / "tissue.nii.gz")} for case in cases]
    return run_training([LabelledScan.of_volumes(str(n), scan) for n, scan in enumerate(volumes)]).model


def gaussian_alone(t1, others, model, exbrain):
    subject = prepare_subject(t1, TissueParameters(), others, exbrain=exbrain)
    likeliest = model.gaussian.posteriors(list(subject.images.values())).argmax(axis=0) + 1
    return resample_labels(Volume(likeliest * subject.cavity, subject.grid.affine), t1.grid)


def main(data, pattern):
    cases = sorted(Path(data).glob(pattern))
    choices = [(), ("flair",)] if (cases[0] / "flair.nii.gz").exists() else [()]
    models = {sequences: train(cases[:TRAINING_CASES], sequences) for sequences in choices}
    scores = {}
    for case in cases[TRAINING_CASES:]:
        t1, truth = read(case, ("t1", "tissue")).values()
        exbrain = run_exbrain(t1)
        found = {"Exbrain": exbrain.labels}
        for sequences, model in models.items():
            others, name = read(case, sequences), " + ".join(("T1", *sequences)).upper()
            found[f"Untrained, {name}"] = run_tissue(t1, **others, exbrain=exbrain).labels
            found[f"Gaussian model alone, {name}"] = gaussian_alone(t1, others, model, exbrain)
            found[f"SVM, {name}"] = run_tissue(t1, **others, model=model, exbrain=exbrain).labels
        for name, labels in found.items():
            scores.setdefault(name, []).append([dice(labels.array == k, truth.array == k) for k in TISSUES])
    print("| Median Dice | CSF | Grey | White |")
    for name, rows in scores.items():
        print(f"| {name} | " + " | ".join(f"{value:.3f}" for value in np.median(rows, axis=0)) + " |")


if __name__ == "__main__":
    main(*sys.argv[1:])
