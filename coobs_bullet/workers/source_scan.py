"""What a user's Python source depends on, found without running it."""

from __future__ import annotations

import ast
import importlib.util
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple

from coobs_bullet.workers.jobs import digest

_INSTALL_FOLDERS = frozenset({"site-packages", "dist-packages"})


class Mentions(NamedTuple):
    """The top-level modules that a source imports, and its string literals, any of which may name a file."""

    modules: set[str]
    texts: set[str]


def get_top_package(module: str) -> str:
    """Return the first part of a dotted module name."""
    package, _, _ = module.partition(".")
    return package


def scan_source(source: bytes) -> Mentions:
    """Return what a source mentions. One that does not parse mentions nothing: importing it will say what is wrong."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        nodes = []
    modules = []
    texts = set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
    return Mentions(set(map(get_top_package, modules)) - {"*", "__main__"}, texts)


def is_users_own(module: str) -> bool:
    """Return whether a module is on the path, but neither in the standard library nor among the installed ones."""
    if module in sys.stdlib_module_names:
        return False
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return False
    if spec is None or not spec.origin:
        return False
    return _INSTALL_FOLDERS.isdisjoint(Path(spec.origin).parts)


def digest_package(module: str) -> str:
    """Return the digest of the source of a module's whole top-level package, wherever that is installed."""
    spec = importlib.util.find_spec(get_top_package(module))
    if spec is None:
        return "not installed"
    return digest(b"".join(file.read_bytes() for file in _list_sources(spec)))


def _list_sources(spec: ModuleSpec) -> Iterator[Path]:
    if spec.submodule_search_locations:
        for folder in spec.submodule_search_locations:
            yield from sorted(Path(folder).rglob("*.py"), key=Path.as_posix)
    elif spec.origin and Path(spec.origin).is_file():
        yield Path(spec.origin)
