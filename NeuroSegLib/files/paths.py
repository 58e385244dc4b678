"""What users write for a file, and what the system and ITK need."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

IMAGE_SUFFIX = re.compile(r"(\.seg)?\.(nii|nrrd|nhdr|mha|mhd|mgh|mgz|hdr|img|mnc|dcm)(\.gz)?$", re.IGNORECASE)


def exists(path: Path) -> bool:
    """As `Path.exists`, but a name that the system rejects doesn't exist either."""
    return os.path.exists(path)  # noqa: PTH110


def stem_of(path: Path) -> str:
    """The name without an image's suffixes."""
    return IMAGE_SUFFIX.sub("", path.name)


def natural_order(path: Path) -> list[str | int]:
    """A sort key that puts ses-2 before ses-10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def partner(path: Path, own: str, other: str) -> Path:
    """The other file of a `.hdr` and `.img` pair, gzipped or not; `path` itself if it doesn't end in `own`."""
    end = re.search(rf"{re.escape(own)}(\.gz)?$", path.name, re.IGNORECASE)
    if end is None:
        return path
    suffixes = (other, f"{other}.gz", other.upper())
    paths = [path.with_name(path.name[: end.start()] + suffix) for suffix in suffixes]
    return next(filter(exists, paths), paths[0])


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
