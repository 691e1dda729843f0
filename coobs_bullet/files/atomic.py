"""Writing whole or not at all, and never silently over something else."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from coobs_bullet.errors import CoobsError

PathLike = str | os.PathLike[str]
STAGING_PREFIX = ".coobs-partial-"


@contextlib.contextmanager
def make_staging_folder(target: Path) -> Iterator[Path]:
    """Yield a temporary folder as near the target as one exists, so that the last step can be a rename.

    Raises:
        CoobsError: An `OSError` was raised, here or within the block.
    """
    try:
        nearest = next((parent for parent in target.parents if parent.exists()), target)
        with tempfile.TemporaryDirectory(prefix=STAGING_PREFIX, dir=nearest) as staging:
            yield Path(staging)
    except OSError as error:
        cause = error.strerror or str(error).strip().splitlines()[0]
        raise CoobsError(f"{target}: cannot be written: {cause}. Free some space, or choose another place.") from error


def replace_folder(target: Path, draft: Path, backup: Path) -> None:
    """Rename `draft` to `target`. What was there moves to `backup`, and comes back if the rename fails."""
    target.parent.mkdir(parents=True, exist_ok=True)
    was_present = target.exists()
    if was_present:
        target.rename(backup)
    try:
        draft.rename(target)
    except BaseException:
        if was_present:
            backup.rename(target)
        raise


def move_files(draft: Path, target: Path, last: str) -> None:
    """Move every file of `draft` into `target`, ending with the one named `last`."""
    for file in sorted(draft.iterdir(), key=lambda file: file.name == last):
        shutil.move(file, target)


def require_vacant_file(path: Path, overwrite: bool) -> None:
    """Raise `CoobsError` if the path is taken and may not be overwritten."""
    if os.path.lexists(path) and not overwrite:
        raise CoobsError(f"{path} exists. Choose another name with --out, or pass --overwrite.")


@contextlib.contextmanager
def write_file_atomically(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` only if the block succeeds."""
    require_vacant_file(path, overwrite)
    with make_staging_folder(path.absolute()) as staging:
        draft = staging / f"draft{path.suffix}"
        yield draft
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("r+b") as file:  # or a power cut could leave the name with no content
            os.fsync(file.fileno())
        draft.replace(path)


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, over any that is there."""
    with write_file_atomically(path, overwrite=True) as draft:
        draft.write_bytes(content)
