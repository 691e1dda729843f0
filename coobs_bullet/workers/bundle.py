"""The users' files that a job needs, gathered by content so that they can be sent to a worker."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.encoding import MEGABYTE, read_bytes
from coobs_bullet.workers.jobs import digest
from coobs_bullet.workers.source_scan import digest_package, is_users_own, scan_source

_MAX_FILE_BYTES = 500 * MEGABYTE


@dataclass
class Dependencies:
    """What a plug-in needs, as digests by name. `a | b` is what either needs.

    Attributes:
        files: The files that are sent to the worker.
        installed: The packages that must be the same on the worker.
        watched: The files that a source names by their absolute path. They are not sent, but an edit is noticed.
    """

    files: dict[str, str] = field(default_factory=dict)
    installed: dict[str, str] = field(default_factory=dict)
    watched: dict[str, str] = field(default_factory=dict)

    def __or__(self, other: Dependencies) -> Dependencies:
        return Dependencies(self.files | other.files, self.installed | other.installed, self.watched | other.watched)


class FileBundle:
    """The contents that the jobs of one sweep or campaign need.

    Attributes:
        folder: The folder that paths are relative to.
        blobs: Each content by its digest.
    """

    def __init__(self, folder: Path, out: Path | None = None) -> None:
        """Start with nothing. No file under `out`, the folder of the results, counts as an input."""
        self.folder = folder.resolve()
        self.blobs: dict[str, bytes] = {}
        self._out = None if out is None else out.resolve()
        self._added_paths: dict[Path, Dependencies] = {}
        self._added_packages: dict[str, Dependencies] = {}

    def add_content(self, content: bytes) -> str:
        """Add bytes, and return their digest."""
        key = digest(content)
        self.blobs[key] = content
        return key

    def add_path(self, path: str | Path) -> Dependencies:
        """Add a file or a folder and, for Python source, whatever it imports or names. Return all of that."""
        start = Path(os.path.normpath(self.folder / path))
        if start not in self._added_paths:
            if not start.exists():
                raise CoobsError(f"there is no file or folder {path}.")
            self._added_paths[start] = self._gather(start)
        return self._added_paths[start]

    def add_package(self, package: str) -> Dependencies:
        """Return the dependency on a package, which is not sent and must be installed on the worker."""
        if package not in self._added_packages:
            self._added_packages[package] = Dependencies(installed={package: digest_package(package)})
        return self._added_packages[package]

    def make_relative(self, path: str | Path) -> str:
        """Return a path relative to the bundle's folder, with forward slashes."""
        return Path(os.path.relpath(self.folder / path, self.folder)).as_posix()

    def is_path(self, text: str) -> bool:
        """Return whether an option's value names a file, or a folder other than those that hold the bundle's own."""
        if not os.path.exists(self.folder / text):  # noqa: PTH110, it takes any text
            return False
        path = (self.folder / text).resolve()
        return self._is_input(path) or (path.is_dir() and not self.folder.is_relative_to(path))

    def _is_input(self, path: Path) -> bool:
        if not os.path.isfile(path) or "__pycache__" in path.parts:  # noqa: PTH113, it takes any text
            return False
        return self._out is None or not path.resolve().is_relative_to(self._out)

    def _gather(self, start: Path) -> Dependencies:
        waiting = sorted(filter(self._is_input, start.rglob("*"))) if start.is_dir() else [start]
        needs = Dependencies()
        while waiting:
            file = waiting.pop()
            name = self.make_relative(file)
            if name in needs.files:
                continue
            content = read_bytes(file, _MAX_FILE_BYTES)
            needs.files[name] = self.add_content(content)
            if file.suffix == ".py":
                to_send, unsent = self._follow_source(content, {start.parent, file.parent, self.folder})
                waiting += to_send
                needs |= unsent
        return needs

    def _follow_source(self, source: bytes, folders: set[Path]) -> tuple[list[Path], Dependencies]:
        """Return the files in `folders` that must be sent with a source, and what it needs that is not sent."""
        mentions = scan_source(source)
        to_send = []
        unsent = Dependencies()
        for module in mentions.modules - {"coobs_bullet"}:
            files = self._find_module_files(module, folders)
            if files:
                to_send += files
            elif is_users_own(module):
                unsent |= self.add_package(module)
        for text in mentions.texts:
            candidates = {Path(os.path.normpath(folder / text)) for folder in folders}
            for path in filter(self._is_input, candidates):
                if Path(text).is_absolute():
                    unsent.watched[text] = digest(read_bytes(path, _MAX_FILE_BYTES))
                else:
                    to_send.append(path)
        return to_send, unsent

    def _find_module_files(self, module: str, folders: set[Path]) -> list[Path]:
        candidates = []
        for folder in folders:
            candidates += [folder / f"{module}.py", *(folder / module).rglob("*.py")]
        return list(filter(self._is_input, candidates))
