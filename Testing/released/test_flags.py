"""Every flag of release 1.0.0 is still accepted, and reaches the method."""

import json
from pathlib import Path

import numpy as np
import pytest

from NeuroSegLib.cli.main import build_parser, main
from NeuroSegLib.files.markups import Markup, write_markup

# A value for each parameter that is not its default. A tuple holds all of the choices.
EXBRAIN = {"correct_shading": False, "disconnection_mm": 3}
PARAMETERS = {
    "exbrain": EXBRAIN,
    "serial": {**EXBRAIN, "variant": ("plain", "registered", "matched")},
    "choroid": {"threshold": 60, "locality": ("global", "field", "half-slice", "slice"), "meninges_mm": 1},
    "bubble": {
        "structure": "Amygdala",
        "width_ratio": 1.5,
        "normal_weight": 50,
        "resistance": ("hyperbolic", "hard", "linear"),
        "settle": False,
        "seed_radius_mm": 6,
    },
    "skull": {
        "extractor": ("exbrain", "edges"),
        "skull_threshold": 30,
        "scalp_threshold": 40,
        "max_thickness_mm": 9,
        "triangles": 320,
    },
    "tissue": {"register": False, "region": ("cranium", "head"), "smallest_island_mm3": 9, "samples": 3000, "seed": 1},
}
T1, LABELS = "scans/ann.nii.gz", "scans/ann-tissue.nii.gz"
SIDES = " ".join(
    f"--{side}-{part} {side}-{part}.mrk.json" for side in ("left", "right") for part in ("contour", "curve")
)
INPUTS = {
    "exbrain": f"{T1} --brain {LABELS}@2,3 --intracranial {LABELS}",
    "serial": f"{T1} {T1}",
    "choroid": f"{T1} --landmarks landmarks.mrk.json --intracranial {LABELS}",
    "bubble": f"{T1} {SIDES} --tissue {LABELS}@2 --icv 1500",
    "skull": f"{T1} --brain {LABELS}@2,3 --intracranial {LABELS}",
    "tissue": f"{T1} --strokes {LABELS} --intracranial {LABELS}",
}
# Flags that exclude those above, or are slow. They are only parsed here; each command's own tests run them.
OTHER_LINES = [
    "bubble T1 --output out --contour c.mrk.json --curve c.mrk.json --settle",
    "bubble T1 -o out --seeds s.mrk.json",
    "bubble T1 -o out --left-seeds l.mrk.json --right-seeds r.mrk.json",
    "exbrain T1 --output out --correct-shading",
    "tissue T1 -o out --ir IR --flair FLAIR --model model.npz --register",
    "tissue-train cases.csv --output model.npz --leave-one-out",
    "batch a b -o out --no-report --methods exbrain,serial,choroid,skull,tissue --model model.npz --jobs 2",
    "batch a --output out --scheduler tcp://HOST:8786 --exbrain-correct-shading --tissue-register",
    "demo",
    *(f"demo -o out --no-report --spacing {spacing}" for spacing in (1, 1.5, 2)),
]


def first(value):
    return value[0] if isinstance(value, tuple) else value


def flags(values, prefix=""):
    words = []
    for name, value in values.items():
        flag = prefix + name.replace("_", "-")
        words += [f"--no-{flag}"] if value is False else [f"--{flag}", str(first(value))]
    return words


@pytest.mark.parametrize("command", PARAMETERS)
def test_a_command_runs_with_all_its_flags(command, study, coarse_head):
    for side in ("left", "right"):
        write_markup(Path(f"{side}-contour.mrk.json"), Markup("ClosedCurve", coarse_head.contour(side)))
        write_markup(Path(f"{side}-curve.mrk.json"), Markup("Curve", coarse_head.curve(side)))
    landmarks = np.array([[0.0, 0, 0], [0, -26, 0], [0, -10, 50]])
    write_markup(Path("landmarks.mrk.json"), Markup("Fiducial", landmarks, ("AC", "PC", "midline")))

    assert main([command, *INPUTS[command].split(), *flags(PARAMETERS[command]), "-o", "out", "--no-report"]) == 0
    report = json.loads(Path("out/report.json").read_text())
    assert report["parameters"].items() >= {name: first(value) for name, value in PARAMETERS[command].items()}.items()
    assert {f"--{role}".replace("_", "-") for role in report["inputs"]} >= {
        word for word in INPUTS[command].split() if word.startswith("--") and word != "--icv"
    }
    assert {"labels.nii.gz", "segmentation.seg.nrrd"} <= set(report["files"])
    assert not Path("out/report.html").exists()


def test_training_and_comparing_run_with_their_flags(study, capsys):
    Path("train.csv").write_text(f"t1,labels\n{T1},{LABELS}\n")
    mapping = "1=csf,2=gm,3=wm"
    assert main(["tissue-train", "train.csv", "-o", "new.npz", "--labels", mapping, *flags(PARAMETERS["tissue"])]) == 0
    assert Path("new.npz").is_file()
    swapped = "1=csf,3=gm,2=wm"
    assert main(["compare", LABELS, LABELS, "--labels", mapping, "--reference-labels", swapped, "-o", "s.csv"]) == 0
    dice = [float(line.split(",")[1]) for line in Path("s.csv").read_text(encoding="utf-8-sig").splitlines()[1:]]
    assert dice == [1, 0, 0, 1, 1]


def test_the_other_flags_and_every_choice_are_accepted():
    parser = build_parser()
    lines = [line.split() for line in OTHER_LINES]
    for method, values in PARAMETERS.items():
        for name, value in values.items():
            for choice in value if isinstance(value, tuple) else (value,):
                lines.append([method, *INPUTS[method].split(), "-o", "out", *flags({name: choice})])
                if method != "bubble" and not (method == "serial" and name in EXBRAIN):
                    lines.append(["batch", "scans", "-o", "out", *flags({name: choice}, f"{method}-")])
    assert all(callable(parser.parse_args(line).run) for line in lines)


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out.startswith("neuroseg ")
