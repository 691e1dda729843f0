"""Writing whole or not at all, and never silently over something else."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from coobs_bullet.errors import CoobsError

PathLike = str | os.PathLike[str]
PARTIAL = ".coobs-partial-"


@contextlib.contextmanager
def make_staging_folder(target: Path) -> Iterator[Path]:
    """A scratch folder as near the target as exists, so that the last step is a rename."""
    try:
        nearest = next((parent for parent in target.parents if parent.exists()), target)
        with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=nearest) as scratch:
            yield Path(scratch)
    except OSError as error:
        cause = error.strerror or str(error).strip().splitlines()[0]
        raise CoobsError(f"{target}: cannot be written: {cause}. Free some space, or choose another place.") from error


def require_vacant_folder(folder: Path, own_files: Collection[str], marker: str, overwrite: bool) -> None:
    """Raise unless the folder is missing or empty or, with `overwrite`, holds only an earlier result."""
    with make_staging_folder(folder.resolve()):  # learn now, not after the work, that nothing can be written there
        if folder.exists() and not folder.is_dir():
            raise CoobsError(f"{folder} is a file. Choose a folder that is new or empty.")
        present = sorted(path.name for path in folder.iterdir()) if folder.exists() else []
    present = [name for name in present if not name.startswith(PARTIAL)]  # a killed command may have left one
    foreign = [name for name in present if name not in own_files or marker not in present]
    if foreign:
        raise CoobsError(f"{folder} holds other files, such as {foreign[0]}. Choose a folder that is new or empty.")
    if present and not overwrite:
        raise CoobsError(f"{folder} holds earlier results. Choose another folder, or pass --overwrite.")


@contextlib.contextmanager
def write_folder_atomically(folder: Path, own_files: Collection[str], marker: str, overwrite: bool) -> Iterator[Path]:
    """Yields a folder to fill, which becomes `folder` only if the block succeeds."""
    target = folder.resolve()
    with make_staging_folder(target) as scratch:
        (draft := scratch / "new").mkdir()
        yield draft
        require_vacant_folder(folder, own_files, marker, overwrite)
        if target == Path.cwd():  # replacing it would strand the user's shell; the marker comes last
            for name in own_files:
                (target / name).unlink(missing_ok=True)
            for file in sorted(draft.iterdir(), key=lambda file: file.name == marker):
                shutil.move(file, target)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        if replaced := target.exists():
            target.rename(scratch / "old")
        try:
            draft.rename(target)
        except BaseException:
            if replaced:
                (scratch / "old").rename(target)
            raise


def require_vacant_file(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise CoobsError(f"{path} exists. Choose another name with --out, or pass --overwrite.")


@contextlib.contextmanager
def write_file_atomically(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a path to write, which becomes `path` only if the block succeeds."""
    require_vacant_file(path, overwrite)
    with make_staging_folder(path.absolute()) as scratch:
        yield (draft := scratch / f"draft{path.suffix}")
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("r+b") as file:  # or a power cut could leave the name with no content
            os.fsync(file.fileno())
        draft.replace(path)


def write_file(path: Path, content: bytes) -> None:
    with write_file_atomically(path, overwrite=True) as draft:
        draft.write_bytes(content)
