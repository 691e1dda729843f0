"""From a name to a policy or attacker class, and from text to its options."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import inspect
import sys
import traceback
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import yaml
from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from coobs_bullet.errors import CoobsError, PluginError, choices

_PACKAGE = Path(__file__).parents[1]


def users_traceback(error: BaseException) -> str:
    """The traceback from where it enters the user's code."""
    frame = error.__traceback__
    while frame is not None:
        file = frame.tb_frame.f_code.co_filename
        if not (Path(file).is_relative_to(_PACKAGE) or "importlib" in file):
            break
        frame = frame.tb_next
    return "".join(traceback.format_exception(type(error), error, frame)).rstrip()


@dataclass(frozen=True)
class Catalogue:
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
            raise PluginError(f"unknown {self.noun} {spec!r}. {choices(spec, self.names())} {hint}")
        if place.endswith(".py") and not Path(place).is_file():
            raise PluginError(f"the {self.noun} {spec!r} cannot be loaded: there is no file {place}.")
        try:
            module = _module_in(Path(place)) if place.endswith(".py") else importlib.import_module(place)
        except (Exception, SystemExit) as error:
            raise PluginError(f"the {self.noun} {spec!r} cannot be imported:\n{users_traceback(error)}") from error
        if not hasattr(module, name):
            classes = [key for key, value in vars(module).items() if inspect.isclass(value)]
            raise PluginError(f"{place} has no class {name!r}. {choices(name, classes)}")
        return getattr(module, name)


def _module_in(path: Path) -> Any:
    """Named after its content, so that an edited file is loaded anew and an unchanged one only once."""
    source = path.read_bytes()
    name = f"coobs_plugin_{sha256(bytes(path.resolve()) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.append(folder)  # so that it can import the files beside it
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def checked_options(cls: type, name: str, options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Options by the constructor's signature. Text becomes the annotated type, or else is read as YAML."""
    parameters = list(inspect.signature(cls).parameters.values())[1:]
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    try:
        hints = typing.get_type_hints(cls.__init__)  # type: ignore[misc]
    except (NameError, TypeError):
        hints = {}
    checked = {}
    for key, value in (options or {}).items():
        if key not in named and not takes_any:
            raise CoobsError(f"{name} has no option {key!r}. {choices(key, named)}")
        default = named[key].default if key in named else None
        hint = hints.get(key, type(default) if isinstance(default, str | float) else Any)
        try:
            checked[key] = _converted(value, hint)
        except ValidationError as error:
            raise CoobsError(f"option {key}={value} of {name}: {error.errors()[0]['msg']}.") from None
    return checked


def _converted(value: Any, hint: Any) -> Any:
    plain = value
    if isinstance(value, str) and hint is not str:
        try:
            plain = yaml.safe_load(value)
        except (yaml.YAMLError, ValueError):
            plain = value
    try:
        adapter = TypeAdapter(hint, config=ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True))
    except PydanticUserError:  # a type that only the user's own code can check
        return plain
    return adapter.validate_python(plain)


POLICIES = Catalogue(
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
ATTACKERS = Catalogue(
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
