"""What users write for a file, and what the system and ITK need."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SCAN_SUFFIXES = "nii|nrrd|nhdr|mha|mhd|mgh|mgz|hdr|mnc|par|head|gipl"  # Of a pair of files, only the header's.
SCAN_NAME = re.compile(rf"[^.].*\.({SCAN_SUFFIXES})(\.gz)?", re.IGNORECASE)
IMAGE_SUFFIX = re.compile(rf"(\.seg)?\.({SCAN_SUFFIXES}|img|rec|brik|dcm|ima|zip|vtk|tiff?)(\.gz)?$", re.IGNORECASE)


def exists(path: Path) -> bool:
    """As `Path.exists`, but a name that the system rejects doesn't exist either."""
    return os.path.exists(path)  # noqa: PTH110


def stem_of(path: Path) -> str:
    """The name without an image's suffixes."""
    return IMAGE_SUFFIX.sub("", path.name)


def natural_order(path: Path | str) -> list[str | int]:
    """A sort key that puts ses-2 before ses-10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def partner(path: Path, own: str, other: str) -> Path:
    """The other file of a pair such as `.hdr` and `.img`; `path` itself if it doesn't end in `own`.

    It may be gzipped, have its suffix in any letter case, or lie beside the file that `path` is a link to.
    """
    candidates = []
    for place in (path, path.resolve()) if exists(path) else (path,):
        if end := re.search(rf"{re.escape(own)}(\.gz)?$", place.name, re.IGNORECASE):
            spellings = (other.upper() if end[0][1].isupper() else other, other, other.upper(), other.title())
            stem = place.name[: end.start()]
            candidates += [place.with_name(stem + suffix + gz) for gz in ("", ".gz", ".GZ") for suffix in spellings]
        elif place is path:
            return path
    return next(filter(exists, candidates), candidates[0])


def files_under(folder: Path, *, deep: bool = True) -> Iterator[Path]:
    """The files in `folder`, in order. Links to folders are followed, each folder once. Hidden ones are left out."""
    visited = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if deep and not is_hidden(name))
        paths = (Path(parent, name) for name in sorted(names) if not is_hidden(name))
        yield from (path for path in paths if path.is_file() or not exists(path))  # A broken link is a lost file.


def is_hidden(name: str) -> bool:
    """Whether a file or folder is the system's own, as those that macOS adds to a zip or a share are."""
    return name.startswith(".") or name == "__MACOSX"


def split_choice(path: Path) -> tuple[Path, str | None]:
    """Part `FOLDER@5` into the path and what is chosen in it, unless a file really has that name."""
    before, mark, choice = str(path).rpartition("@")
    if mark and before and not exists(path) and exists(Path(before)):
        return Path(before), choice
    return path, None


@contextmanager
def ascii_alias(path: Path) -> Iterator[str]:
    """A name that ITK can open. It takes paths as UTF-8, which on Windows and in old locales they are not."""
    if str(path).isascii():
        yield str(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        alias = Path(folder, "alias" + "".join(path.suffixes[-2:]).encode("ascii", "ignore").decode())
        _link(path, alias)
        if path.suffix.lower() in (".nhdr", ".mhd"):  # these name a file of voxels beside them
            for other in path.parent.iterdir():
                if other.name.startswith(f"{path.stem}.") and other.name != alias.name:
                    _link(other, alias.with_name(other.name))
        yield str(alias)


def _link(path: Path, alias: Path) -> None:
    try:
        alias.symlink_to(path.absolute())
    except OSError:  # Windows reserves links for administrators
        shutil.copyfile(path, alias)
