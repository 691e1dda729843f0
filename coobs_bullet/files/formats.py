"""What all stored formats share: their number, and the marker file by which a folder of results is known.

Each kind of file or folder has a format number. This version reads every format from the first up to its own, and
refuses a later one. So that old files stay whole, whatever is added to a format must be optional.
"""

from __future__ import annotations

import contextlib
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import STAGING_PREFIX, make_staging_folder, move_files, replace_folder, write_file
from coobs_bullet.utils.json_value import JsonValue

FIRST_FORMAT = 1
MARKER_ERRORS = (OSError, ValueError, KeyError, TypeError, RecursionError)
"""What `FolderFormat.read_marker` raises for a marker that is missing or damaged."""

_DAMAGE_ERRORS = (*MARKER_ERRORS, EOFError, IndexError, MemoryError, zipfile.BadZipFile, zlib.error)


@contextlib.contextmanager
def report_damage(path: Path, advice: str) -> Iterator[Path]:
    """Yield a stored file's path, and turn whatever its loss or damage raises into a `CoobsError` that names it."""
    try:
        yield path
    except _DAMAGE_ERRORS as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "strerror", None) or error
        raise CoobsError(f"{path}: missing or damaged ({cause}). {advice}") from error


def explain_unreadable_format(number: object, current: int) -> str | None:
    """Return why a version whose format is `current` cannot read format `number`, or None if it can."""
    if number in range(FIRST_FORMAT, current + 1):
        return None
    readable = f"format {current}" if current == FIRST_FORMAT else f"formats {FIRST_FORMAT} to {current}"
    is_later = isinstance(number, int | float) and number > current
    advice = "Upgrade coobs-bullet." if is_later else "No version writes that: check the number."
    return f"this version reads {readable}, not {number!r}. {advice}"


def list_entries(folder: Path) -> list[str]:
    """Return the sorted names in a folder, less any staging folder that a killed command has left."""
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith(STAGING_PREFIX))


def refuse_other_files(folder: Path, names: Sequence[str]) -> None:
    """Raise `CoobsError` if there are any `names`, which are the files in a folder that are not ours to replace."""
    if names:
        raise CoobsError(f"{folder} holds other files, such as {names[0]}. Choose a folder that is new or empty.")


@dataclass(frozen=True)
class FolderFormat:
    """One kind of folder of results, such as a run's.

    Attributes:
        marker: The name of the JSON file that marks a folder as of this kind, and holds its `format`.
        number: The format that this version writes, which is the latest that it reads.
        contents: The names of the other files and folders that a new result may replace.
    """

    marker: str
    number: int
    contents: tuple[str, ...] = ()

    def has_marker(self, folder: Path) -> bool:
        """Return whether a folder is marked as of this kind."""
        return (folder / self.marker).is_file()

    def read_marker(self, folder: Path) -> dict[str, JsonValue]:
        """Return the content of a folder's marker. If it is missing or damaged, raise one of `MARKER_ERRORS`.

        Raises:
            CoobsError: This version does not read the folder's format.
        """
        path = folder / self.marker
        content = json.loads(path.read_bytes())
        refusal = explain_unreadable_format(content["format"], self.number)
        if refusal is not None:
            raise CoobsError(f"{path}: {refusal}")
        return content

    def write_marker(self, folder: Path, content: Mapping[str, JsonValue]) -> None:
        """Write a folder's marker, with the format's number and then `content`."""
        write_file(folder / self.marker, json.dumps({"format": self.number, **content}, ensure_ascii=False).encode())

    def require_vacant(self, folder: Path, overwrite: bool) -> None:
        """Raise `CoobsError` unless the folder is missing, empty or, with `overwrite`, holds only an earlier result."""
        with make_staging_folder(folder.resolve()):  # learn now, not after the work, that nothing can be written there
            if folder.exists() and not folder.is_dir():
                raise CoobsError(f"{folder} is a file. Choose a folder that is new or empty.")
            present = list_entries(folder) if folder.exists() else []
        ours = (self.marker, *self.contents) if self.marker in present else ()
        refuse_other_files(folder, [name for name in present if name not in ours])
        if present and not overwrite:
            raise CoobsError(f"{folder} holds earlier results. Choose another folder, or pass --overwrite.")

    @contextlib.contextmanager
    def write_atomically(self, folder: Path, overwrite: bool) -> Iterator[Path]:
        """Yield a folder to fill, which becomes `folder` only if the block succeeds."""
        target = folder.resolve()
        with make_staging_folder(target) as staging:
            draft = staging / "new"
            draft.mkdir()
            yield draft
            self.require_vacant(folder, overwrite)
            if target == Path.cwd():  # replacing it would leave the user's shell in a deleted folder
                for name in (self.marker, *self.contents):
                    (target / name).unlink(missing_ok=True)
                move_files(draft, target, last=self.marker)
            else:
                replace_folder(target, draft, backup=staging / "old")
