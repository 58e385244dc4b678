"""Batches on real processes: bad scans, kills, resumption and a Dask cluster on loopback."""

import csv
import json
import multiprocessing
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import psutil
import pytest

from NeuroSegLib.cohort.batch import run_batch
from NeuroSegLib.cohort.executors import run_locally
from NeuroSegLib.cohort.methods import PARAMETERS
from NeuroSegLib.cohort.task import Task
from NeuroSegLib.cohort.worker import run_group
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.exbrain import method as exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.skull.quality import SKULL_BASE
from Testing.cli.stunts import die_or_count_threads, never_end

NAMES = ["ann", "=1/../../../../<b>é"]
BATCH = [sys.executable, "-m", "NeuroSegLib.cli", "batch", "--no-report"]
PATIENCE_S = 120


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started(stack, *words, **options):
    process = stack.enter_context(subprocess.Popen(words, **options))
    stack.callback(process.kill)
    return process


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("cases/*/exbrain.json")}


def task_for(folder, t1, *methods):
    return Task("ann", folder, {"t1": t1}, methods, {name: kind() for name, kind in PARAMETERS.items()}, False)


def run_task(task):
    return run_group([task])[0]


@pytest.fixture(scope="module")
def table(t1_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    shutil.copy(t1_file, folder / "good.nii.gz")
    (folder / "bad.nii.gz").write_bytes(t1_file.read_bytes()[:9999])
    with (folder / "cases.csv").open("w", encoding="utf-16", newline="") as file:
        rows = [("Subject", "T1"), ("cut", "bad.nii.gz"), *((name, "good.nii.gz") for name in NAMES)]
        csv.writer(file, delimiter=";").writerows(rows)
    return folder / "cases.csv"


@pytest.fixture(scope="module")
def undisturbed(table):
    folder = table.parent / "deep" / "out"
    assert subprocess.run([*BATCH, table, "-o", folder]).returncode == 1
    return folder


def test_a_bad_scan_stops_no_other_and_names_stay_text(undisturbed, tbv):
    lines = list(csv.DictReader((undisturbed / "volumes.csv").read_text("utf-8-sig").splitlines()))
    assert [line["subject"] for line in lines] == ["cut", "ann", f"'{NAMES[1]}"]
    assert (lines[0]["status"], "cut short" in lines[0]["error"]) == ("failed", True)
    assert [float(line["exbrain_tbv_ml"]) for line in lines[1:]] == pytest.approx([tbv] * 2, 1e-4)
    index = (undisturbed / "index.html").read_text("utf-8")
    assert "../../&lt;b&gt;é" in index
    assert len(stamps(undisturbed)) == 2
    assert [(undisturbed / name).is_file() for name in re.findall(r'<img src="(.*?)"', index)] == [True] * 2
    assert list(undisturbed.parent.iterdir()) == [undisturbed]


def test_a_killed_batch_leaves_no_worker_and_resumes_to_the_same_table(neuroseg, table, undisturbed, tmp_path):
    with ExitStack() as stack:
        batch = started(stack, *BATCH, table, "-o", tmp_path, "-j", "1")
        wait_for(lambda: stamps(tmp_path))
        workers = psutil.Process(batch.pid).children()
    wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    finished = stamps(tmp_path)
    assert not (tmp_path / "volumes.csv").exists()

    _, out, _ = neuroseg("batch", table, "-o", tmp_path, "-j", "1", "--no-report")
    assert f"{2 - len(finished)} run, {len(finished)} up to date, 1 failed" in out
    assert finished.items() <= stamps(tmp_path).items()
    assert (tmp_path / "volumes.csv").read_bytes() == (undisturbed / "volumes.csv").read_bytes()


def test_dask_survives_the_loss_of_a_worker(table, undisturbed, tmp_path):
    dask, contact, out = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json", tmp_path / "out"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        started(stack, *dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        own = [*loopback, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        workers = {name: started(stack, *dask, "worker", address, *own, "--name", name) for name in ("a", "b")}
        client = stack.enter_context(pytest.importorskip("distributed").Client(address))
        client.wait_for_workers(2, timeout=PATIENCE_S)
        doomed = next(at for at, facts in client.scheduler_info()["workers"].items() if facts["name"] == "a")

        batch = started(stack, *BATCH, table, "-o", out, "--scheduler", address)
        wait_for(lambda: client.processing()[doomed])
        workers["a"].kill()
        assert not (out / "volumes.csv").exists()
        assert batch.wait(PATIENCE_S) == 1
    assert (out / "volumes.csv").read_bytes() == (undisturbed / "volumes.csv").read_bytes()


def test_a_scheduler_without_workers_is_reported_and_so_is_its_loss(t1_file, tmp_path):
    contact = tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        scheduler = started(stack, sys.executable, "-m", "dask", "scheduler", *loopback, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        words = [*BATCH, t1_file, "-o", tmp_path / "out", "--scheduler", json.loads(contact.read_text())["address"]]
        impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
        with (tmp_path / "err").open("w") as err:
            batch = started(stack, *words, stderr=err, env=impatient)
        wait_for(lambda: "has no workers" in (tmp_path / "err").read_text())
        scheduler.kill()
        assert batch.wait(PATIENCE_S) == 2
    assert "was lost" in (tmp_path / "err").read_text()
    assert "Traceback" not in (tmp_path / "err").read_text()


def test_a_scheduler_that_does_not_answer_is_reported(neuroseg, t1_file, tmp_path):
    config = pytest.importorskip("dask.config")
    with socket.socket() as deaf, config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        code, _, err = neuroseg("batch", t1_file, "-o", tmp_path, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert code == 2
    assert "No Dask scheduler answers" in err


def test_a_worker_that_dies_costs_one_case_and_workers_share_the_cores(tmp_path):
    tasks = [replace(task_for(tmp_path, tmp_path, "exbrain"), name=name) for name in ("die", "a", "b")]
    ended = {
        task.name: outcomes[0]
        for task, outcomes in run_locally([tasks[:2], tasks[2:]], 2, die_or_count_threads, lambda: None)
    }
    assert "worker died" in ended["die"].error
    assert all(1 <= ended[name].values["threads"] <= max(os.cpu_count() // 2, 1) for name in "ab")


def test_cancelling_ends_a_busy_worker(tmp_path):
    def cancel_once_started():
        if (tmp_path / "started").exists():
            raise Cancelled

    with pytest.raises(Cancelled):
        list(run_locally([[task_for(tmp_path, tmp_path, "exbrain")]], 1, never_end, cancel_once_started))
    assert not multiprocessing.active_children()


def test_only_what_is_missing_or_changed_is_redone(undisturbed, coarse, t1_file, tmp_path, monkeypatch):
    class Redone(BaseException):
        pass

    def redo(*_, **__):
        raise Redone

    monkeypatch.setattr(exbrain, "run_exbrain", redo)
    task = task_for(shutil.copytree(undisturbed / "cases" / "ann", tmp_path / "ann"), t1_file, "exbrain")
    assert run_task(task)[0].reused
    write_nifti(tmp_path / "other.nii.gz", coarse.like(coarse.array[::-1]))
    for change in (
        {"files": {"t1": tmp_path / "other.nii.gz"}},
        {"files": {"t1": t1_file, "brain": t1_file}},
        {"parameters": {"exbrain": ExbrainParameters(disconnection_mm=4)}},
        {"report": True},
    ):
        with pytest.raises(Redone):
            run_task(replace(task, **change))
    (task.folder / "exbrain" / "labels.nii.gz").unlink()
    with pytest.raises(Redone):
        run_task(task)


def test_the_brain_is_extracted_once_for_all_methods(t1_file, tmp_path, monkeypatch):
    methods, extractions = ("exbrain", "regions", "choroid", "bubble", "skull", "tissue"), []
    build = exbrain.ExbrainResult.__init__

    def counted(*arguments, **keywords):
        extractions.append(True)
        build(*arguments, **keywords)

    monkeypatch.setattr(exbrain.ExbrainResult, "__init__", counted)
    outcomes = run_task(task_for(tmp_path, t1_file, *methods))
    assert [(outcome.method, outcome.error) for outcome in outcomes] == [(method, "") for method in methods]
    assert len(extractions) == 1
    assert SKULL_BASE not in outcomes[4].warnings
    for method in methods:
        assert json.loads((tmp_path / method / "report.json").read_text())["method"] == method


def test_skull_as_published_is_not_given_exbrains_brain(t1_file, tmp_path, monkeypatch):
    def refuse(*_, exbrain=None, **__):
        raise InputError(f"Got {exbrain}.", "")

    monkeypatch.setattr("NeuroSegLib.skull.method.run_skull", refuse)
    batch = run_batch(t1_file, tmp_path, "skull", parameters=SkullParameters(as_published=True))
    assert batch.cases[0].errors == ["skull: Got None. "]


def test_a_pair_in_a_table_gives_what_the_serial_command_gives(neuroseg, t1_file, tmp_path):
    write_nifti(tmp_path / "later.nii.gz", synthetic_head(spacing_mm=3, noise_seed=1, atrophy_mm=0.3).t1)
    (tmp_path / "pairs.tsv").write_text(f"baseline\trepeat\n{t1_file}\tlater.nii.gz\n")
    _, out, _ = neuroseg("serial", t1_file, tmp_path / "later.nii.gz", "-o", tmp_path / "one", "--no-report")
    change = json.loads((tmp_path / "one" / "report.json").read_text())["change_percent"]["tbv"]
    assert change < 0
    assert f"{change:+.2f} %" in out
    options = ["--methods", "serial", "--serial-years", "2", "--no-report"]
    assert neuroseg("batch", tmp_path / "pairs.tsv", "-o", tmp_path / "all", *options)[0] == 0
    (line,) = csv.DictReader((tmp_path / "all" / "volumes.csv").read_text("utf-8-sig").splitlines())
    assert float(line["serial_change_tbv_percent"]) == pytest.approx(change, abs=1e-3)
    assert float(line["serial_change_tbv_percent_per_year"]) == pytest.approx(change / 2, abs=1e-3)
    assert (tmp_path / "all" / "repeatability.csv").exists()


def test_a_script_runs_a_batch_in_its_own_thread_with_slicers_packages(t1_file, tbv, tmp_path):
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "tqdm", "joblib", "nibabel", "threadpoolctl", "openpyxl", "sklearn"]))
from NeuroSegLib.cohort.batch import run_batch
batch = run_batch({str(t1_file)!r}, {str(tmp_path)!r}, methods="exbrain")
print(batch.cases[0].values["exbrain_tbv_ml"])
"""
    assert float(subprocess.check_output([sys.executable, "-c", code])) == pytest.approx(tbv, 1e-4)
    assert (tmp_path / "cases" / "t1" / "exbrain" / "report.html").is_file()


def test_a_cancelled_batch_keeps_what_is_done_and_resumes(t1_file, tmp_path):
    sources, calls = [t1_file, shutil.copy(t1_file, tmp_path / "second.nii.gz")], []

    def cancel_in_the_second(stage, fraction):
        calls.append(fraction)
        if stage.startswith("second: ") and fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_batch(sources, tmp_path / "out", report=False, progress=cancel_in_the_second)
    assert calls == sorted(calls)
    batch = run_batch(sources, tmp_path / "out", report=False)
    assert [case.outcomes[0].reused for case in batch.cases] == [True, False]


def test_a_folder_of_a_later_release_is_left_alone(neuroseg, t1_file, tmp_path):
    (tmp_path / "batch.json").write_text('{"format_version": 2}')
    code, _, err = neuroseg("batch", t1_file, "-o", tmp_path)
    assert (code, "later NeuroSeg" in err, len(list(tmp_path.iterdir()))) == (2, True, 1)
