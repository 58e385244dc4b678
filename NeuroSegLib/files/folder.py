"""An output folder. New results replace old ones only once they are whole."""

import json
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.paths import split_choice

REPORT = "report.json"
UNFINISHED = ".unfinished-"


def check_writable(folder: Path) -> None:
    """Raise `InputError` unless files can be made in `folder`. Leaves nothing behind, not even the folder."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise unwritable(folder, error) from error


def check_not_replaced(folder: Path, inputs: Iterable[Path], names: Iterable[str]) -> None:
    """Refuse to lose an input, such as a mask edited in place, that is one of `names` in `folder`."""
    doomed = {(folder / name).resolve() for name in names}
    for path in inputs:
        if split_choice(path)[0].resolve() in doomed:
            raise InputError(f"The results would replace the input {path}.", "Choose another output folder.")


def earlier_files(folder: Path) -> list[str]:
    """What the last run wrote into `folder`, by its own report. No name leads out of the folder."""
    try:
        names = json.loads((folder / REPORT).read_bytes())["files"]
        return [name for name in names if _is_inside(folder, name)]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def files_in(folder: Path) -> list[str]:
    """The names of all files under `folder`, relative to it."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Give an empty folder to write in. On success its files take the place of the last run's."""
    existed, draft = folder.is_dir(), folder / f"{UNFINISHED}{uuid.uuid4().hex}"
    try:
        for leftover in folder.glob(f"{UNFINISHED}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        draft.mkdir(parents=True)
        yield draft
        _move_in(draft, folder)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if not existed:
            _remove_if_empty(folder)


def write_atomically(path: Path, content: bytes) -> None:
    """Write one file, so that a reader finds the old content or the new, never a part."""
    draft = path.with_name(f"{UNFINISHED}{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise unwritable(path, error) from error


def _is_inside(folder: Path, name: str) -> bool:
    plain = re.fullmatch(r"\w[\w.-]*", name)  # Resolving each path would take most of the time of a resumed batch.
    return bool(plain) or folder.resolve() in (folder / name).resolve().parents


def _move_in(draft: Path, folder: Path) -> None:
    """The report goes first and comes last, so a folder that has one is whole."""
    names, earlier = files_in(draft), earlier_files(folder)
    for name in {*names, *earlier}:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, where a file belongs.", "Choose another output folder.")
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
    (folder / REPORT).unlink(missing_ok=True)
    for name in set(earlier) - set(names):
        (folder / name).unlink(missing_ok=True)
    for name in sorted(names, key=lambda name: name == REPORT):
        (draft / name).replace(folder / name)
    for parent in {(folder / name).parent for name in earlier}:
        _remove_if_empty(parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for an output that the system would not write."""
    return InputError(
        f"{path} can't be written: {error.strerror or error}.",
        "Choose an output folder that you may write in and that has room.",
    )
