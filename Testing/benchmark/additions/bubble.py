"""BubbleModel as published, by default, and with each addition off alone: on manually labelled hippocampi."""

from unittest import mock

import numpy as np

from NeuroSegLib.api.markups import read_start
from NeuroSegLib.bubble import growth
from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.bubble.parameters import BubbleAddition, BubbleParameters
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice, volume_difference_percent
from Testing.benchmark.additions import markdown, without
from Testing.bubble import paper

COLUMNS = ("Run", "Dice with a curve", "Worst", "Volume error (%)", "Dice, contour alone", "Phantom misclassified (%)")
PAPER = ("The paper, on its own phantom", "-", "-", "-", "-", "5.5")
SIDES = {"": 1, "left-": 1, "right-": 2}  # The start of a contour's file name, and its label in structures.nii.gz.


def table(data):
    cases = list(_hippocampi(data))
    runs = {"As published": BubbleParameters(as_published=True), "Default": BubbleParameters()}
    runs |= {f"Without: {addition}": without(BubbleParameters, addition) for addition in BubbleAddition}
    rows = [(title, *_scores(cases, parameters)) for title, parameters in runs.items()]
    with mock.patch.object(growth, "FORCE_PER_RADIAN", 0.0):
        rows += [(f"{title}, without Eq. 3", *_scores(cases, runs[title])) for title in ("As published", "Default")]
    return markdown(COLUMNS, [PAPER, *rows])


def _hippocampi(data):
    for folder in sorted(path.parent for path in data.glob("*/*/structures.nii.gz")):
        t1, labels = read_scan(folder / "t1.nii.gz"), read_scan(folder / "structures.nii.gz").array
        for side, label in SIDES.items():
            if (contour := folder / f"{side}contour.mrk.json").exists():
                starts = read_start(contour, folder / f"{side}curve.mrk.json"), read_start(contour)
                yield t1, starts, labels == label


def _scores(cases, parameters):
    scores = []
    for t1, starts, truth in cases:
        bent, flat = (run_bubble(t1, parameters, start=start).labels.array > 0 for start in starts)
        scores.append((dice(bent, truth), volume_difference_percent(bent, truth), dice(flat, truth)))
    bent, error, flat = np.transpose(scores)
    on_phantom = type(parameters)(**parameters.to_dict() | {"structure": "Phantom", "width_ratio": paper.WIDTH_RATIO})
    grown = run_bubble(paper.phantom()[0], on_phantom, start=paper.Start(contour=paper.contour()))
    return (
        np.median(bent),
        bent.min(),
        f"{np.median(error):.1f}",
        np.median(flat),
        f"{paper.errors(grown.labels)[0]:.1f}",
    )
