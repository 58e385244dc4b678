"""What a case's folder records of each result: `METHOD.json` beside the result's own folder."""

import json
import re
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

from NeuroSegLib.cohort.task import FORMAT_VERSION, Outcome
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.folder import REPORT, earlier_files, write_atomically
from NeuroSegLib.files.text import json_object


def stamp_of(folder: Path) -> Path:
    """The stamp of a result's folder."""
    return folder.with_suffix(".json")


def thumbnail_of(folder: Path) -> Path:
    """The index's picture of a result's folder."""
    return folder.with_suffix(".jpg")


def write_stamp(folder: Path, fingerprint: str, scan_digest: str, outcome: Outcome) -> None:
    """Record that the result in `folder` is whole, and what it was made from."""
    record = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "scan": scan_digest}
    write_atomically(stamp_of(folder), json.dumps(record | {"outcome": asdict(outcome)}, indent=2).encode())


def stamped_outcome(folder: Path, fingerprint: str) -> Outcome | None:
    """The recorded outcome, if it was made from the same inputs by the same release."""
    record = json_object(stamp_of(folder))
    try:
        return replace(Outcome(**record["outcome"]), reused=True) if record["fingerprint"] == fingerprint else None
    except (LookupError, TypeError):
        return None


def recorded_scan(folder: Path) -> tuple[Path | None, str | None]:
    """The path and the digest of the T1 that a result was made from. Release 1.0 recorded no digest."""
    inputs: Any = json_object(folder / REPORT).get("inputs")
    path = inputs.get("t1") if isinstance(inputs, dict) else None
    return Path(path) if isinstance(path, str) else None, json_object(stamp_of(folder)).get("scan")


def set_aside(folder: Path, scan_digest: str) -> str:
    """Move a result that this batch could not make again, being another release's or another scan's.

    It goes to `METHOD-VERSION`, whose name is returned. Files that the user added stay where they are.
    """
    version = json_object(folder / REPORT).get("neuroseg_version")
    if version is None or (version == VERSION and recorded_scan(folder)[1] in (None, scan_digest)):
        return ""
    name = f"{folder.name}-{version_label(version)}"
    candidates = (folder.with_name(name if number == 1 else f"{name}_{number}") for number in count(1))
    aside = next(path for path in candidates if not (path / REPORT).exists())
    # The report moves last, so that after a kill the next run finishes this move.
    for file in sorted(earlier_files(folder), key=lambda file: file == REPORT):
        if (folder / file).is_file():
            (aside / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).replace(aside / file)
    return aside.name


def version_label(version: object) -> str:
    """A version that was read from a file, as part of a file's name."""
    return re.sub(r"[^0-9A-Za-z.]", "", str(version))[:20]
