"""Running a method on a case. Each scan is read once and its brain extracted once, whichever methods need it."""

import hashlib
import threading
from collections.abc import Callable, Collection
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from NeuroSegLib.cohort.task import Task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.scans import read_mask, read_scan

if TYPE_CHECKING:
    from NeuroSegLib.exbrain.method import ExbrainResult

MASKS = ("brain", "intracranial")
ROLES = {"serial": ("t1", "repeat"), "tissue": ("t1", *MASKS, "ir", "flair", "model")}
EXTRACTION_SHARE = 0.6  # of another method's progress


def roles_of(task: Task, method: str) -> list[str]:
    """Which of the case's files `method` depends on."""
    return [role for role in ROLES.get(method, ("t1", *MASKS)) if role in task.files]


def digest_of(volume: Volume) -> str:
    """A digest of voxels and geometry, so that a file may be touched, moved or repacked."""
    digest = hashlib.sha256(repr([volume.array.shape, volume.array.dtype.str, volume.affine.tolist()]).encode())
    digest.update(volume.array.ravel("F").data)
    return digest.hexdigest()


class CaseRunner:
    """Keeps what it has read and extracted until `keep_only` lets it go. Several threads may use it."""

    def __init__(self) -> None:
        self._volumes: dict[tuple[Path, bool], tuple[Volume, str]] = {}
        self._extractions: dict[tuple[Any, ...], ExbrainResult | InputError] = {}
        self._lock = threading.RLock()

    def keep_only(self, paths: Collection[Path]) -> None:
        """Free the memory of every file but these."""
        self._volumes = {key: value for key, value in self._volumes.items() if key[0] in paths}
        self._extractions = {key: value for key, value in self._extractions.items() if key[0] in paths}

    def volume(self, task: Task, role: str) -> Volume:
        """The scan or mask in that role."""
        return self._read(task, role)[0]

    def digest(self, task: Task, role: str) -> str:
        """A digest of the file in that role."""
        if role == "model":
            return hashlib.sha256(task.files[role].read_bytes()).hexdigest()
        return self._read(task, role)[1]

    def fingerprint(self, task: Task, method: str) -> str:
        """A digest of all that a result depends on."""
        settings = [task.parameters[name].to_dict() for name in ("exbrain", method)]
        digests = {role: self.digest(task, role) for role in roles_of(task, method)}
        return hashlib.sha256(repr([VERSION, settings, digests]).encode()).hexdigest()

    def run(self, task: Task, method: str, progress: Progress) -> Result:
        """Run one method. Its code is imported here, so that a batch with nothing to redo imports none."""
        if method == "exbrain":
            return self._exbrain(task, method, "t1", progress)
        t1, parameters = self.volume(task, "t1"), task.parameters[method]
        if method == "skull" and not getattr(parameters, "uses_exbrain", True) and not self._given(task, *MASKS):
            return _other_method(method, t1, parameters, progress=progress)
        scans = {"baseline_exbrain": "t1", "repeat_exbrain": "repeat"} if method == "serial" else {"exbrain": "t1"}
        step = EXTRACTION_SHARE / len(scans)
        inputs: dict[str, Any] = {
            name: self._exbrain(task, method, role, span(progress, number * step, (number + 1) * step))
            for number, (name, role) in enumerate(scans.items())
        }
        if method == "serial":
            inputs["repeat"] = self.volume(task, "repeat")
        if method == "tissue":
            from NeuroSegLib.tissue.model_file import read_model

            inputs |= self._given(task, "ir", "flair", "intracranial")
            inputs["model"] = read_model(task.files["model"]) if "model" in task.files else None
        return _other_method(method, t1, parameters, **inputs, progress=span(progress, EXTRACTION_SHARE, 1))

    def _read(self, task: Task, role: str) -> tuple[Volume, str]:
        key = path, is_mask = task.files[role], role in MASKS
        with self._lock:
            if key not in self._volumes:
                volume = read_mask(path) if is_mask else read_scan(path)
                self._volumes[key] = volume, digest_of(volume)
        return self._volumes[key]

    def _given(self, task: Task, *roles: str) -> dict[str, Volume]:
        return {role: self.volume(task, role) for role in roles if role in task.files}

    def _exbrain(self, task: Task, method: str, role: str, progress: Progress) -> "ExbrainResult":
        from NeuroSegLib.exbrain.method import run_exbrain

        own = task.parameters[method]
        values = (own if isinstance(own, ExbrainParameters) else task.parameters["exbrain"]).to_dict()
        values["trust_scan"] = values["trust_scan"] or getattr(own, "trust_scan", False)
        parameters = ExbrainParameters.from_dict(values)
        masks = [mask for mask in MASKS if mask in roles_of(task, method)]
        key = (task.files[role], parameters, *((mask, task.files[mask]) for mask in masks))
        with self._lock:
            if key not in self._extractions:
                try:
                    t1, given = self.volume(task, role), self._given(task, *masks)
                    self._extractions[key] = run_exbrain(t1, parameters, **given, progress=progress)
                except InputError as refusal:  # It is kept, so that the next method doesn't try again.
                    self._extractions[key] = refusal
        if isinstance(extraction := self._extractions[key], InputError):
            raise extraction if role == "t1" else InputError(f"Repeat scan: {extraction.cause}", extraction.remedy)
        return extraction


def _other_method(method: str, t1: Volume, parameters: Parameters, **inputs: Any) -> Result:
    run: Callable[..., Result] = getattr(import_module(f"NeuroSegLib.{method}.method"), f"run_{method}")
    return run(t1, parameters=parameters, **inputs)
