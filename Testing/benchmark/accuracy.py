"""The trials of accuracy. Each yields a row a case."""

import importlib.util
import sys

import numpy as np

from Testing.benchmark import scores
from Testing.benchmark.bench import NEUROSEG, Row

TRAINING_CASES = 3
MODEL = "model.npz"
MAKE_BEM = "import mne, sys; model = mne.make_bem_model(sys.argv[2], subjects_dir=sys.argv[1])"
SOLVE_BEM = "; import numpy; assert numpy.isfinite(mne.make_bem_solution(model)['solution']).all()"


def exbrain(bench):
    for case in bench.cases("heads", "brains"):
        run = run_exbrain(bench, case)
        found = volumetry(case, run)
        if case.true_volumes:
            tbv = run.report.get("volumes_ml", {"tbv": 0})["tbv"]
            found["TBV error (%), simulated heads"] = 100 * abs(tbv / case.true_volumes["tbv"] - 1)
        yield Row("exbrain", case.name, run, found)


def run_exbrain(bench, case):
    return bench.neuroseg(f"exbrain/{case.name}", "exbrain", case.t1)


def volumetry(case, run, *, with_tissues=True):
    """The scores for which the case has a reference."""
    found = scores.intracranial(case, run) if case.has("intracranial") else {}
    return found | (scores.tissues(case, run) if with_tissues and case.has("tissue") else {})


def serial(bench):
    for baseline, repeat in bench.pairs():
        if not bench.chosen(repeat):
            continue
        run, found = bench.neuroseg(f"serial/{repeat.name}", "serial", baseline.t1, repeat.t1), {}
        change, before, after = run.report.get("change_percent"), baseline.true_volumes, repeat.true_volumes
        if change and before:
            for key in ("tbv", "icv"):
                true_change = 100 * (after[key] / before[key] - 1)
                found[f"{key.upper()} change error (points), simulated pairs"] = abs(change[key] - true_change)
        elif change:
            found["TBV difference (%), real rescans"] = abs(change["tbv"])
        yield Row("serial", repeat.name, run, found)


def clinic(bench):
    """A case named X-repeat or X-later is the person of X: on the same day, or at another visit."""
    cases = {case.name: case for case in bench.cases("clinic")}
    for case in cases.values():
        run = run_exbrain(bench, case)
        volumes = run.report.get("volumes_ml", {"gm": 0, "tbv": 1})
        share = {"Grey matter's share of the brain": volumes["gm"] / volumes["tbv"]}
        yield Row("exbrain, clinical scans", case.name, run, scores.intracranial(case, run) | share)
        if case.name.endswith("-repeat") and (first := cases.get(case.name.removesuffix("-repeat"))):
            run = bench.neuroseg(f"serial/{case.name}", "serial", first.t1, case.t1)
            difference = abs(run.report.get("change_percent", {"tbv": 100})["tbv"])
            yield Row("serial, clinical scans", case.name, run, {"TBV difference (%), one day": difference})


def regions(bench):
    hippocampi = []
    for case in (case for case in bench.cases("brains", "heads") if case.has("regions")):
        run, manual = bench.neuroseg(f"regions/{case.name}", "regions", case.t1), case.folder.parent.name == "brains"
        overlaps, hippocampal_voxels = scores.regions(case, run)
        hippocampi += [hippocampal_voxels] * manual
        yield Row("regions, manual labels" if manual else "regions, other heads", case.name, run, overlaps)
    if len(hippocampi) > 2:
        correlation = {"Correlation of hippocampal volumes": np.corrcoef(np.transpose(hippocampi))[0, 1]}
        yield Row("regions, all manual labels", "", run, correlation)


def choroid(bench):
    for case in bench.cases("heads"):
        run = bench.neuroseg(f"choroid/{case.name}", "choroid", case.t1)
        yield Row("choroid", case.name, run, scores.hemispheres(case, run))


def bubble(bench):
    for case in bench.cases("brains", "crops"):
        for contour in sorted(case.folder.glob("*contour.mrk.json")):
            side = contour.name.removesuffix("contour.mrk.json")
            name, label, curve = side + case.name, 2 if side == "right-" else 1, case.folder / f"{side}curve.mrk.json"
            for start, flags in {"contour and curve": ("--curve", curve), "contour alone": ()}.items():
                run = bench.neuroseg(f"bubble/{start}/{name}", "bubble", case.t1, "--contour", contour, *flags)
                yield Row(f"bubble, {start}", name, run, scores.structure(case, run, label))


def tissue(bench):
    with_flair = [case for case in bench.every_case("heads") if case.has("flair") and case.has("tissue")]
    real = [case for case in with_flair if not case.true_volumes]
    simulated = [case for case in with_flair if case.true_volumes and case.has("ir")]
    yield from _classify(bench, "T1", training_brains(bench), bench.every_case("brains"), [])
    yield from _classify(bench, "T1 and FLAIR", real[:TRAINING_CASES], real, ["flair"])
    yield from _classify(bench, "T1, IR and FLAIR", simulated[:1], simulated, ["ir", "flair"])
    yield from _classify(bench, "untrained", [], real, ["flair"])


def training_brains(bench):
    """Of people scanned once, so that nobody is both trained and tested on."""
    rescanned = {case for pair in bench.pairs() for case in pair}
    return [case for case in bench.every_case("brains") if case not in rescanned][:TRAINING_CASES]


def train(bench, title, cases, sequences):
    folder = bench.folder / "tissue-train" / title
    folder.mkdir(parents=True, exist_ok=True)
    lines = [["t1", "labels", *sequences]]
    lines += [[str(case.file(image)) for image in ("t1", "tissue", *sequences)] for case in cases]
    (folder / "cases.csv").write_text("\n".join("\t".join(line) for line in lines), "utf-8")
    return bench.run(f"tissue-train/{title}", *NEUROSEG, "tissue-train", folder / "cases.csv", "-o", folder / MODEL)


def _classify(bench, title, training, cases, sequences):
    testing, model = [case for case in cases if case not in training and bench.chosen(case)], []
    if training and testing:
        run = train(bench, title, training, sequences)
        yield Row(f"tissue-train, {title}", ", ".join(case.name for case in training), run)
        model = ["--model", run.folder / MODEL]
    for case in testing:
        flags = [word for sequence in sequences for word in (f"--{sequence}", case.file(sequence))]
        run = bench.neuroseg(f"tissue/{title}/{case.name}", "tissue", case.t1, *flags, *model)
        yield Row(f"tissue, {title}", case.name, run, scores.tissues(case, run))


def skull(bench):
    has_mne = importlib.util.find_spec("mne")
    if not has_mne:
        print("Skipping MNE's checks: it is not installed.", file=sys.stderr)
    for index, case in enumerate(bench.cases("heads")):
        run = bench.neuroseg(f"skull/{case.name}", "skull", case.t1)
        found = scores.head_model(case, run)
        checks = {"Accepted by mne.make_bem_model": MAKE_BEM} if has_mne else {}
        if has_mne and index == 0:  # a solution takes a minute
            checks["Solved by mne.make_bem_solution"] = MAKE_BEM + SOLVE_BEM
        for name, code in checks.items():
            checked = bench.run(f"{name}/{case.name}", sys.executable, "-c", code, run.folder.parent, case.name)
            found[name] = not checked.error
            if checked.error:
                print(checked.error, file=sys.stderr)
        yield Row("skull", case.name, run, found)


def skull_by_edges(bench):
    for case in bench.cases("heads"):
        run = bench.neuroseg(f"skull-edges/{case.name}", "skull", case.t1, "--extractor", "edges")
        yield Row("skull --extractor edges", case.name, run, scores.head_model(case, run))
