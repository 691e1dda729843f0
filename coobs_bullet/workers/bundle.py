"""The users' files that a job needs, gathered by content so that they can travel."""

from __future__ import annotations

import ast
import importlib.util
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.encoding import read_bytes
from coobs_bullet.workers.jobs import digest

_LARGEST_FILE = 500_000_000


@dataclass
class Dependencies:
    """Digests by name: of `files` that travel, of `installed` packages, and of files that a source names by their
    absolute path, which are only `watched` for changes."""

    files: dict[str, str] = field(default_factory=dict)
    installed: dict[str, str] = field(default_factory=dict)
    watched: dict[str, str] = field(default_factory=dict)

    def __or__(self, other: Dependencies) -> Dependencies:
        return Dependencies(self.files | other.files, self.installed | other.installed, self.watched | other.watched)


class FileBundle:
    """`blobs` maps a digest to its content. Paths are relative to `folder`. Nothing under `out` is an input."""

    def __init__(self, folder: Path, out: Path | None = None) -> None:
        self.folder, self._out = folder.resolve(), out and out.resolve()
        self.blobs: dict[str, bytes] = {}
        self._known: dict[Path, Dependencies] = {}
        self.package = cache(lambda module: Dependencies(installed={module: installed_digest(module)}))

    def add_content(self, content: bytes) -> str:
        """Adds bytes that are no file of the user's, and returns their digest."""
        key = digest(content)
        self.blobs[key] = content
        return key

    def relative(self, path: str | Path) -> str:
        return Path(os.path.relpath(self.folder / path, self.folder)).as_posix()

    def is_path(self, value: object) -> bool:
        """Whether an option's value names a file, or a folder other than those that hold the bundle's own."""
        if not (isinstance(value, str) and os.path.exists(self.folder / value)):  # noqa: PTH110, it takes any text
            return False
        path = (self.folder / value).resolve()
        return self._is_input(path) or (path.is_dir() and not self.folder.is_relative_to(path))

    def _is_input(self, path: Path) -> bool:
        is_file = os.path.isfile(path) and "__pycache__" not in path.parts  # noqa: PTH113
        return is_file and not (self._out and path.resolve().is_relative_to(self._out))

    def add(self, path: str | Path) -> Dependencies:
        """A file or a folder; for Python source, also what it imports or names."""
        start = Path(os.path.normpath(self.folder / path))
        if start not in self._known:
            if not start.exists():
                raise CoobsError(f"there is no file or folder {path}.")
            waiting = sorted(filter(self._is_input, start.rglob("*"))) if start.is_dir() else [start]
            needs = Dependencies()
            while waiting:
                file = waiting.pop()
                if (name := self.relative(file)) not in needs.files:
                    content = read_bytes(file, _LARGEST_FILE)
                    needs.files[name] = self.add_content(content)
                    if file.suffix == ".py":
                        needs |= self._follow(content, {start.parent, file.parent, self.folder}, waiting)
            self._known[start] = needs
        return self._known[start]

    def _follow(self, source: bytes, folders: set[Path], waiting: list[Path]) -> Dependencies:
        """Adds to `waiting` the files that are to travel with a source."""
        (modules, texts), needs = _mentioned(source), Dependencies()
        for module in modules - {"coobs_bullet"}:
            beside = [
                file for folder in folders for file in (folder / f"{module}.py", *(folder / module).rglob("*.py"))
            ]
            if found := list(filter(self._is_input, beside)):
                waiting += found
            elif _is_users_own(module):
                needs |= self.package(module)
        for text in texts:
            for path in filter(self._is_input, {Path(os.path.normpath(folder / text)) for folder in folders}):
                if Path(text).is_absolute():
                    needs.watched[text] = digest(read_bytes(path, _LARGEST_FILE))
                else:
                    waiting.append(path)
        return needs


def _mentioned(source: bytes) -> tuple[set[str], set[str]]:
    """The top-level modules that a source imports, and its texts."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        nodes = []
    modules, texts = [], set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules += [named] if (named := getattr(node, "module", None)) else [alias.name for alias in node.names]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
    return {module.partition(".")[0] for module in modules} - {"*", "__main__"}, texts


def _is_users_own(module: str) -> bool:
    """Found on the path, but neither in the standard library nor among the installed ones."""
    try:
        spec = None if module in sys.stdlib_module_names else importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return False
    return bool(spec and spec.origin and not {"site-packages", "dist-packages"} & set(Path(spec.origin).parts))


def installed_digest(module: str) -> str:
    """Of the source of a module's whole top-level package, wherever that is installed."""
    spec = importlib.util.find_spec(module.partition(".")[0])
    if spec is None:
        return "not installed"
    return digest(b"".join(file.read_bytes() for file in _sources(spec.origin, spec.submodule_search_locations)))


def _sources(origin: str | None, folders: list[str] | None) -> Iterator[Path]:
    for folder in folders or ():
        yield from sorted(Path(folder).rglob("*.py"), key=Path.as_posix)
    if not folders and origin and Path(origin).is_file():
        yield Path(origin)
