"""A unit of work, with all that decides its result."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from coobs_bullet.utils.resources import ASSETS
from coobs_bullet.utils.version import LIBRARIES

_PACKAGE = Path(__file__).parents[1]
MAX_TIME_LIMIT = 1e6  # seconds
IN_WORKER = "COOBS_SWEEP_WORKER"  # set in the environment of each worker
_SHOWING = ("cli", "rendering", "sweeps", "workers")  # these parts change no number


def digest(content: bytes | str) -> str:
    return sha256(content.encode() if isinstance(content, str) else content).hexdigest()[:32]


@cache
def versions() -> dict[str, str]:
    """The testbed's code by its content, and the libraries that its numbers depend on."""
    sources = [path for path in _PACKAGE.rglob("*.py") if path.relative_to(_PACKAGE).parts[0] not in _SHOWING]
    files = [*sorted(sources, key=Path.as_posix), *sorted(ASSETS.glob("*.urdf"))]
    code = digest(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
    python = ".".join(platform.python_version_tuple()[:2])
    return {"coobs-bullet": code, "python": python, **{name: version(name) for name in LIBRARIES}}


@dataclass(frozen=True)
class Job:
    """`function` is `module:name`, and is called with `arguments` in a folder that holds `files`.

    `files` maps a relative path to the digest of its content. `installed` maps the modules that are not sent,
    and must be the same on the worker, to theirs. `watched` is whatever else decides the result.
    `inputs` maps more arguments to digests; the function gets their content, as bytes. A job with a `home` runs in
    that folder of this machine, among the original files and not their copies.
    """

    function: str
    arguments: Mapping[str, Any]
    files: Mapping[str, str] = field(default_factory=dict)
    installed: Mapping[str, str] = field(default_factory=dict)
    watched: Mapping[str, str] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    home: str | None = None

    @property
    def contents(self) -> frozenset[str]:
        """The digests of what a worker must be sent."""
        files = self.files.values() if self.home is None else ()
        return frozenset([*files, *self.inputs.values()])

    @cached_property
    def key(self) -> str:
        parts = [self.function, self.arguments, self.files, self.installed, self.watched, self.inputs, versions()]
        return digest(json.dumps(parts, sort_keys=True))


class Outcome(NamedTuple):
    """A JSON value, or else why there is none."""

    value: Any = None
    error: str | None = None
    seconds: float = 0.0
