"""From a name to a policy, attacker or detector class."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from coobs_bullet.errors import PluginError, suggest_names
from coobs_bullet.utils.methods import has_method

NO_ATTACKER = "none"  # in place of an attacker's name
_PACKAGE = Path(__file__).parents[1]
_MODULE_PREFIX = "coobs_plugin_"
_MODULE_DIGEST_LENGTH = 12


class SpecParts(NamedTuple):
    """The two parts of `file.py:Class` or `package.module:Class`. A bare name has an empty `place`."""

    place: str
    name: str

    @property
    def is_file(self) -> bool:
        """Whether the place is a file, and not a module."""
        return self.place.endswith(".py")


def split_spec(spec: str) -> SpecParts:
    """Split a plug-in's spec, the text by which a user names it, at its last colon."""
    place, _, name = spec.rpartition(":")
    return SpecParts(place, name)


def format_user_traceback(error: BaseException) -> str:
    """Return an error's traceback from where it enters the user's code."""
    frame = error.__traceback__
    while frame is not None:
        file = frame.tb_frame.f_code.co_filename
        if not (Path(file).is_relative_to(_PACKAGE) or "importlib" in file):
            break
        frame = frame.tb_next
    return "".join(traceback.format_exception(type(error), error, frame)).rstrip()


@dataclass(frozen=True)
class Registry:
    """The plug-ins of one kind: shipped ones, installed ones, and those in any file or module.

    Attributes:
        noun: What to call one in an error.
        group: The entry-point group in which installed packages name theirs.
        shipped: The `module:Class` of each shipped one, by its name.
        method: The method that each must have.
        guide: The page that says how to write one.
    """

    noun: str
    group: str
    shipped: Mapping[str, str]
    method: str = "act"
    guide: str = "docs/how-to/policy.md"

    def list_names(self) -> list[str]:
        """Return the names of the shipped plug-ins, and then those of the installed ones."""
        installed = sorted(point.name for point in importlib.metadata.entry_points(group=self.group))
        return list(dict.fromkeys([*self.shipped, *installed]))

    def load(self, spec: str | type) -> type:
        """Return the class that a spec names. Raise `PluginError` unless it is a class with the `method`."""
        found = self._import(spec) if isinstance(spec, str) else spec
        if not (inspect.isclass(found) and has_method(found, self.method)):
            method = f"{'an' if self.method[0] in 'aeiou' else 'a'} `{self.method}` method"
            raise PluginError(f"the {self.noun} {spec!r} is not a class with {method}. See {self.guide}.")
        return found

    def get_name(self, spec: str | type) -> str:
        """Return the name under which a plug-in is recorded."""
        return spec if isinstance(spec, str) else f"{spec.__module__}:{spec.__qualname__}"

    def _resolve_name(self, spec: str) -> str:
        """Return the `module:Class` of a shipped or installed name. Any other spec is returned as it is."""
        if spec in self.shipped:
            return self.shipped[spec]
        installed = importlib.metadata.entry_points(group=self.group, name=spec)
        return next((point.value for point in installed), spec)

    def _import(self, spec: str) -> object:
        target = split_spec(self._resolve_name(spec))
        if not target.place:
            hint = "Name your own as file.py:Class or package.module:Class."
            raise PluginError(f"unknown {self.noun} {spec!r}. {suggest_names(spec, self.list_names())} {hint}")
        if target.is_file and not Path(target.place).is_file():
            raise PluginError(f"the {self.noun} {spec!r} cannot be loaded: there is no file {target.place}.")
        try:
            module = _import_file(Path(target.place)) if target.is_file else importlib.import_module(target.place)
        except (Exception, SystemExit) as error:
            cause = format_user_traceback(error)
            raise PluginError(f"the {self.noun} {spec!r} cannot be imported:\n{cause}") from error
        if not hasattr(module, target.name):
            classes = [name for name, value in vars(module).items() if inspect.isclass(value)]
            raise PluginError(f"{target.place} has no class {target.name!r}. {suggest_names(target.name, classes)}")
        return getattr(module, target.name)


def _import_file(path: Path) -> ModuleType:
    """Import a file. It is kept under a key of its content, so that it is loaded anew only after an edit."""
    source = path.read_bytes()
    key = _MODULE_PREFIX + sha256(bytes(path.resolve()) + source).hexdigest()[:_MODULE_DIGEST_LENGTH]
    if key in sys.modules:
        return sys.modules[key]
    folder = str(path.resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)  # so that it can import the files beside it
    name = path.stem if _is_importable(path) else key
    module_spec = importlib.util.spec_from_file_location(name, path)
    assert module_spec is not None
    module = importlib.util.module_from_spec(module_spec)
    sys.modules[key] = module
    sys.modules[name] = module
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        sys.modules.pop(key, None)
        sys.modules.pop(name, None)
        raise
    return module


def _is_importable(path: Path) -> bool:
    """Return whether the file may have its own name as a module, by which a spawned process finds its functions."""
    if "." in path.stem or path.stem in sys.modules or path.stem in sys.stdlib_module_names:
        return False
    found = importlib.util.find_spec(path.stem)
    return found is not None and found.origin is not None and Path(found.origin).resolve() == path.resolve()


POLICIES = Registry(
    "policy",
    "coobs_bullet.policies",
    {
        "coobs": "coobs_bullet.policies.coobs:Coobs",
        "coobs-plus": "coobs_bullet.policies.plus.policy:CoobsPlus",
        "hungarian": "coobs_bullet.policies.baselines:Hungarian",
        "auction": "coobs_bullet.policies.baselines:Auction",
        "greedy": "coobs_bullet.policies.baselines:Greedy",
        "plan-only": "coobs_bullet.policies.baselines:PlanOnly",
    },
)
DETECTORS = Registry("detector", "coobs_bullet.detectors", {}, "review", "docs/how-to/detector.md")
ATTACKERS = Registry(
    "attacker",
    "coobs_bullet.attackers",
    {
        "oracle": "coobs_bullet.attacks.oracle:Oracle",
        "forced": "coobs_bullet.attacks.oracle:Forced",
        "liar": "coobs_bullet.attacks.liar:Liar",
        "cautious": "coobs_bullet.attacks.insiders:Cautious",
        "bold": "coobs_bullet.attacks.bold:Bold",
        "volunteer": "coobs_bullet.attacks.insiders:Volunteer",
        "scripted": "coobs_bullet.attacks.bold:Scripted",
        "speeder": "coobs_bullet.attacks.oracle:Speeder",
        "colluder": "coobs_bullet.attacks.oracle:Colluder",
    },
)
