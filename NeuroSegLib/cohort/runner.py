"""One case's scans and its brain extraction, each made once, and the methods run on them."""

import hashlib
from functools import cached_property
from typing import Any

from NeuroSegLib.cohort.stages import Stages
from NeuroSegLib.cohort.task import Task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import ExbrainResult, run_exbrain
from NeuroSegLib.files.scans import read_mask, read_scan

MASKS = ("brain", "intracranial")
ROLES = {"serial": ("t1", "repeat"), "tissue": ("t1", *MASKS, "ir", "flair", "model")}


class CaseRunner:
    """`stages` times whichever method is running."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._parameters: dict[str, Any] = task.parameters
        self._volumes: dict[str, Volume] = {}
        self.stages = Stages()

    def roles(self, method: str) -> list[str]:
        """Which of the case's files `method` depends on."""
        return [role for role in ROLES.get(method, ("t1", *MASKS)) if role in self._task.files]

    def volume(self, role: str) -> Volume:
        """The scan or mask in that role."""
        if role not in self._volumes:
            self._volumes[role] = (read_mask if role in MASKS else read_scan)(self._task.files[role])
        return self._volumes[role]

    def fingerprint(self, method: str) -> str:
        """A digest of all that a result depends on. Of voxels, so that a file may be touched, moved or repacked."""
        settings = [self._parameters[name].to_dict() for name in ("exbrain", method)]
        digest = hashlib.sha256(repr([VERSION, settings, self.roles(method)]).encode())
        for role in self.roles(method):
            if role == "model":
                digest.update(self._task.files[role].read_bytes())
            else:
                volume = self.volume(role)
                digest.update(repr([volume.array.shape, volume.array.dtype.str, volume.affine.tolist()]).encode())
                digest.update(volume.array.ravel("F").data)
        return digest.hexdigest()

    def run(self, method: str) -> Result:
        """Run one method, on the shared brain."""
        t1, parameters = self.volume("t1"), self._parameters[method]
        if method == "serial":
            from NeuroSegLib.serial.method import run_serial

            return run_serial(t1, self.volume("repeat"), parameters, progress=self.stages)
        if method == "choroid":
            from NeuroSegLib.choroid.method import run_choroid

            return run_choroid(t1, parameters, exbrain=self._exbrain(), progress=self.stages)
        if method == "tissue":
            from NeuroSegLib.tissue.method import run_tissue
            from NeuroSegLib.tissue.model_file import read_model

            given: dict[str, Any] = self._given("ir", "flair", "intracranial")
            model = read_model(self._task.files["model"]) if "model" in self._task.files else None
            return run_tissue(t1, parameters, **given, model=model, exbrain=self._exbrain(), progress=self.stages)
        if method == "skull":
            from NeuroSegLib.skull.method import run_skull

            shared = parameters.extractor == "exbrain" or self._given(*MASKS)
            return run_skull(t1, parameters, exbrain=self._exbrain() if shared else None, progress=self.stages)
        return self._exbrain()

    def _given(self, *roles: str) -> dict[str, Volume]:
        return {role: self.volume(role) for role in roles if role in self._task.files}

    def _exbrain(self) -> ExbrainResult:
        if isinstance(self._extraction, InputError):
            raise self._extraction
        return self._extraction

    @cached_property
    def _extraction(self) -> ExbrainResult | InputError:
        try:
            masks = self._given(*MASKS)
            return run_exbrain(self.volume("t1"), self._parameters["exbrain"], **masks, progress=self.stages)
        except InputError as refusal:  # kept, so that the next method doesn't try again
            return refusal
