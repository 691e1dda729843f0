"""The users' files that a job needs, gathered by content so that they can travel."""

from __future__ import annotations

import ast
import importlib.util
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.sweeps.jobs import digest
from coobs_bullet.world.reading import read_bytes

_LARGEST_FILE = 500_000_000


class Cargo:
    """`blobs` maps a digest to its content. Paths are given and returned relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.blobs: dict[str, bytes] = {}
        self._known: dict[Path, dict[str, str]] = {}

    def relative(self, path: str | Path) -> str:
        return Path(os.path.relpath(self.folder / path, self.folder)).as_posix()

    def is_file(self, value: object) -> bool:
        return isinstance(value, str) and os.path.isfile(self.folder / value)  # noqa: PTH113, it takes any text

    def add(self, path: str | Path) -> dict[str, str]:
        """A file or a folder; for Python source, also the files beside it that it imports or names."""
        start = Path(os.path.normpath(self.folder / path))
        if start not in self._known:
            if not start.exists():
                raise CoobsError(f"there is no file or folder {path}.")
            inside = (file for file in start.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
            waiting, found = sorted(inside) if start.is_dir() else [start], {}
            while waiting:
                file = waiting.pop()
                if (name := self.relative(file)) not in found:
                    content = read_bytes(file, _LARGEST_FILE)
                    found[name] = digest(content)
                    self.blobs[found[name]] = content
                    waiting += _mentioned(content, {start.parent, file.parent, self.folder}) * (file.suffix == ".py")
            self._known[start] = found
        return self._known[start]


def _mentioned(source: bytes, folders: set[Path]) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return []
    modules, names = [], []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules += [node.module] if node.module else [alias.name for alias in node.names]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and not Path(node.value).is_absolute():
            names.append(node.value)
    tops = {module.partition(".")[0] for module in modules} - {"coobs_bullet"}
    found = [folder / name for folder in folders for name in (*names, *(f"{top}.py" for top in tops))]
    found += [file for folder in folders for top in tops for file in (folder / top).rglob("*.py")]
    return [Path(os.path.normpath(path)) for path in found if os.path.isfile(path)]  # noqa: PTH113


@cache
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
