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

MAX_TIME_LIMIT_S = 1e6
DEFAULT_TIME_LIMIT_S = 600.0
IN_WORKER = "COOBS_SWEEP_WORKER"  # set in the environment of each worker
DIGEST_LENGTH = 32  # hexadecimal digits
_PACKAGE = Path(__file__).parents[1]
_UNDIGESTED_FOLDERS = ("cli", "rendering", "sweeps", "workers")  # an edit there changes no run's numbers


def digest(content: bytes | str) -> str:
    """Return a hash of the content, as hexadecimal digits."""
    return sha256(content.encode() if isinstance(content, str) else content).hexdigest()[:DIGEST_LENGTH]


@cache
def collect_versions() -> dict[str, str]:
    """Return a digest of the testbed's code, and the versions of Python and the libraries that runs depend on."""
    sources = [path for path in _PACKAGE.rglob("*.py") if _is_digested(path)]
    files = [*sorted(sources, key=Path.as_posix), *sorted(ASSETS.glob("*.urdf"))]
    code = digest(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
    major, minor, _ = platform.python_version_tuple()
    return {"coobs-bullet": code, "python": f"{major}.{minor}", **{name: version(name) for name in LIBRARIES}}


def _is_digested(source: Path) -> bool:
    top_folder, *_ = source.relative_to(_PACKAGE).parts
    return top_folder not in _UNDIGESTED_FOLDERS


@dataclass(frozen=True)
class Job:
    """A call of a function, to be made by a worker.

    Attributes:
        function: Its name, as `module:name`. It must return what JSON can hold.
        arguments: Its keyword arguments, which JSON must be able to hold too.
        files: The digest of each file by its relative path. The function is called in a folder that holds them.
        installed: The digest of each package that is not sent, and must be the same on the worker.
        watched: The digest of each other file that decides the result.
        inputs: More arguments, as digests. The function gets their content, as bytes.
        home: A folder of this machine in which to run, among the original files and not their copies.
    """

    function: str
    arguments: Mapping[str, object]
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
        """A digest of all that decides the result, under which that is stored."""
        dependencies = [self.files, self.installed, self.watched, self.inputs, collect_versions()]
        return digest(json.dumps([self.function, self.arguments, *dependencies], sort_keys=True))


class JobResult(NamedTuple):
    """How a job ended.

    Attributes:
        value: What its function returned, as it comes back from JSON.
        error: Why it failed, or None if it did not.
        seconds: The wall time that it took [s].
    """

    value: Any = None
    error: str | None = None
    seconds: float = 0.0
