"""From a name to a policy or attacker class."""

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
from typing import Any

from coobs_bullet.errors import PluginError, suggest_names

_PACKAGE = Path(__file__).parents[1]
_PLUGIN_PREFIX = "coobs_plugin_"


def format_user_traceback(error: BaseException) -> str:
    """The traceback from where it enters the user's code."""
    frame = error.__traceback__
    while frame is not None:
        file = frame.tb_frame.f_code.co_filename
        if not (Path(file).is_relative_to(_PACKAGE) or "importlib" in file):
            break
        frame = frame.tb_next
    return "".join(traceback.format_exception(type(error), error, frame)).rstrip()


@dataclass(frozen=True)
class Registry:
    """The classes of one kind: shipped ones, entry points in `group`, and any file or module."""

    noun: str
    group: str
    shipped: Mapping[str, str]

    def names(self) -> list[str]:
        installed = sorted(point.name for point in importlib.metadata.entry_points(group=self.group))
        return list(dict.fromkeys([*self.shipped, *installed]))

    def load(self, spec: str | type) -> type:
        found = spec if not isinstance(spec, str) else self._imported(spec)
        if not (inspect.isclass(found) and callable(getattr(found, "act", None))):
            raise PluginError(f"the {self.noun} {spec!r} is not a class with an `act` method. See docs/python.md.")
        return found

    def name_of(self, spec: str | type) -> str:
        return spec if isinstance(spec, str) else f"{spec.__module__}:{spec.__qualname__}"

    def _imported(self, spec: str) -> Any:
        target = self.shipped.get(spec) or next(
            (point.value for point in importlib.metadata.entry_points(group=self.group, name=spec)), spec
        )
        place, _, name = target.rpartition(":")
        if not place:
            hint = "Name your own as file.py:Class or package.module:Class."
            raise PluginError(f"unknown {self.noun} {spec!r}. {suggest_names(spec, self.names())} {hint}")
        if place.endswith(".py") and not Path(place).is_file():
            raise PluginError(f"the {self.noun} {spec!r} cannot be loaded: there is no file {place}.")
        try:
            module = _module_in(Path(place)) if place.endswith(".py") else importlib.import_module(place)
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"the {self.noun} {spec!r} cannot be imported:\n{format_user_traceback(error)}"
            ) from error
        if not hasattr(module, name):
            classes = [key for key, value in vars(module).items() if inspect.isclass(value)]
            raise PluginError(f"{place} has no class {name!r}. {suggest_names(name, classes)}")
        return getattr(module, name)


def _module_in(path: Path) -> ModuleType:
    """Kept under a key of its content, so that an edited file is loaded anew and an unchanged one only once."""
    source = path.read_bytes()
    key = f"{_PLUGIN_PREFIX}{sha256(bytes(path.resolve()) + source).hexdigest()[:12]}"
    if key not in sys.modules:
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.append(folder)  # so that it can import the files beside it
        name = path.stem if _is_importable(path) else key
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[key] = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            for each in (key, name):
                sys.modules.pop(each, None)
            raise
    return sys.modules[key]


def _is_importable(path: Path) -> bool:
    """Whether the file may have its own name as a module, by which a spawned process finds its functions."""
    if "." in path.stem or path.stem in sys.modules or path.stem in sys.stdlib_module_names:
        return False
    found = importlib.util.find_spec(path.stem)
    return found is not None and found.origin is not None and Path(found.origin).resolve() == path.resolve()


POLICIES = Registry(
    "policy",
    "coobs_bullet.policies",
    {
        "coobs": "coobs_bullet.policies.coobs:Coobs",
        "hungarian": "coobs_bullet.policies.baselines:Hungarian",
        "auction": "coobs_bullet.policies.baselines:Auction",
        "greedy": "coobs_bullet.policies.baselines:Greedy",
        "plan-only": "coobs_bullet.policies.baselines:PlanOnly",
    },
)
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
