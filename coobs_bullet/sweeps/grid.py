"""From a sweep file to its runs. Every one of them is checked here, before the first starts."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import json
import math
import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from coobs_bullet.errors import CoobsError
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.fleet import PolicyMaker
from coobs_bullet.runner.plugins import ATTACKERS, POLICIES, Catalogue, checked_options
from coobs_bullet.runner.text import as_text, file_name, run_command
from coobs_bullet.sweeps.cargo import Cargo, Needs
from coobs_bullet.sweeps.jobs import Job, digest
from coobs_bullet.sweeps.schema import MAX_RUNS, PluginEntry, SweepSpec
from coobs_bullet.world.document import Document
from coobs_bullet.world.garage import in_folder
from coobs_bullet.world.loading import load_world, shipped_worlds, with_robot
from coobs_bullet.world.sections import checked
from coobs_bullet.world.world import World

_PREFIXES = {"policies": "option.", "attackers": "attacker_option."}


@dataclass(frozen=True)
class Plugin:
    """A policy or attacker as a worker will name it, with what must travel or be installed for that."""

    name: str
    spec: str | None
    options: dict[str, Any]
    needs: Needs

    def seen_from(self, here: Path, folder: Path) -> tuple[Any, dict[str, Any]]:
        """Its spec and options, with the paths that are relative to `folder` made relative to `here`."""

        def moved(text: str) -> str:
            is_path = any(name == text or name.startswith(f"{text}/") for name in self.needs.files)
            return os.path.relpath(folder / text, here) if is_path else text

        place, colon, name = (self.spec or "").rpartition(":")
        return self.spec and moved(place) + colon + name, _with_texts(self.options, moved)


def _with_texts(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _with_texts(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_texts(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


class Variant(NamedTuple):
    """A world with its varied keys set. `file` is its name in the sweep's folder."""

    file: str
    content: str


@dataclass(frozen=True)
class Case:
    """One row of the results."""

    labels: dict[str, Any]
    world: Variant
    policy: Plugin
    attacker: Plugin

    def job(self, function: str) -> Job:
        policy, attacker = self.policy, self.attacker
        arguments = {"seed": self.labels["seed"], "policy": policy.spec, "options": policy.options}
        arguments |= {"attacker": attacker.spec, "attacker_options": attacker.options}
        needs = Needs({WORLD_FILE: self.world.content}) | policy.needs | attacker.needs
        return Job(f"coobs_bullet.sweeps.tasks:{function}", arguments, needs.files, needs.installed, needs.watched)

    def command(self, out: Path, folder: Path) -> str:
        """From the present folder. A plug-in with data files of its own may open them from the sweep file's."""
        plugins, world = (self.policy, self.attacker), out / "worlds" / self.world.file
        has_data = any(not n.endswith(".py") and n not in str(p.options) for p in plugins for n in p.needs.files)
        here = folder if has_data else Path.cwd()
        policy, attacker = (plugin.seen_from(here, folder) for plugin in plugins)
        if here == Path.cwd():
            return run_command(os.fspath(world), *policy, self.labels["seed"], *attacker)
        command = run_command(os.path.relpath(world, here), *policy, self.labels["seed"], *attacker)
        return f"(cd {shlex.quote(os.path.relpath(here))} && {command})"


WORLD_FILE = "coobs-sweep-world.yaml"


class Grid:
    """`cases` are in the order of the results; `varied` names the columns of the varied keys."""

    def __init__(self, document: Document, folder: Path, out: Path | None = None) -> None:
        if not isinstance(document.data, dict):
            raise document.error((), "this is not a sweep file. One has `worlds: [paper]`; see docs/sweeps.md.")
        self._document, self.cargo = document, Cargo(folder, out)
        self.spec = spec = checked(SweepSpec, document)
        vary = {self._column(key): values for key, values in spec.vary.items()}
        self.varied = list(vary)
        sizes = map(len, (spec.worlds, spec.policies, spec.attackers, spec.seeds, *vary.values()))
        if (count := math.prod(sizes)) > MAX_RUNS:
            raise document.error((), f"{count:,} runs are more than the limit of {MAX_RUNS:,}. Split the sweep.")
        self._extra = Needs()
        for index, path in enumerate(spec.files):
            with self._at("files", index):
                self._extra |= self.cargo.add(path)
        self._untaken = {key for key in vary if key.startswith(tuple(_PREFIXES.values()))}
        settings = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
        self.cases = [
            case for index in range(len(spec.worlds)) for each in settings for case in self._cases(index, each)
        ]
        for key in sorted(self._untaken):
            raise document.error(("vary", key.lower()), "nothing in this sweep has that option unset. Check its name.")

    def _column(self, key: str) -> str:
        """Options are names in Python, so they keep their case."""
        prefix, dot, rest = self._document.spelled("vary", key).partition(".")
        return f"{prefix.lower()}.{rest}" if prefix.lower() + dot in _PREFIXES.values() else key

    @contextlib.contextmanager
    def _at(self, *path: str | int) -> Iterator[None]:
        try:
            yield
        except CoobsError as error:
            raise self._document.error(path, str(error)) from error

    def _cases(self, index: int, setting: dict[str, Any]) -> Iterator[Case]:
        name = self.spec.worlds[index]
        world = self._world(name, setting)
        text = world.to_yaml().encode()
        variant = Variant(f"{file_name(world.name)}-{digest(text)[:8]}.yaml", digest(text))
        self.cargo.blobs[variant.content] = text
        policies = self._plugins("policies", POLICIES, setting, world)
        attackers = self._plugins("attackers", ATTACKERS, setting, world)
        values = {key: _cell(value) for key, value in setting.items()}
        for policy, attacker, seed in itertools.product(policies, attackers, self.spec.seeds):
            labels = {"world": name, "policy": policy.name, "seed": seed, "attacker": attacker.name, **values}
            yield Case(labels, variant, policy, attacker)

    def _world(self, name: str, setting: Mapping[str, Any]) -> World:
        keys = {key: value for key, value in setting.items() if not key.startswith(tuple(_PREFIXES.values()))}
        keys = self.spec.set | keys
        try:
            return self._loaded(name, keys)
        except CoobsError as error:
            culprit = self._culprit(name, keys, error)
            if culprit is None:
                raise self._document.error(("worlds", self.spec.worlds.index(name)), str(error)) from error
            raise self._document.error(("vary" if culprit in setting else "set", culprit), str(error)) from error

    def _loaded(self, name: str, keys: Mapping[str, Any]) -> World:
        folder = self.cargo.folder
        keys = {key: _with_texts(value, lambda text: in_folder(text, folder)) for key, value in keys.items()}
        robot, source = keys.pop("robot", None), name if name in shipped_worlds() else os.path.relpath(folder / name)
        return with_robot(load_world(source, keys), robot and str(robot))

    def _culprit(self, name: str, keys: Mapping[str, Any], error: CoobsError) -> str | None:
        """The key that brings the error when they are set one by one. None if the world has it without any."""
        names = list(keys)
        for count, last in enumerate([None, *names]):
            try:
                self._loaded(name, {key: keys[key] for key in names[:count]})
            except CoobsError as found:
                if str(found) == str(error):
                    return last
        return None

    def _plugins(self, key: str, catalogue: Catalogue, setting: Mapping[str, Any], world: World) -> list[Plugin]:
        plugins: list[Plugin] = []
        for index, entry in enumerate(getattr(self.spec, key)):
            with self._at(key, index):
                options = {self._document.spelled(key, index, "options", k): v for k, v in entry.options.items()}
                name = entry.name or " ".join([entry.use, *(f"{k}={as_text(v)}" for k, v in options.items())])
                if name in (plugin.name for plugin in plugins):
                    raise CoobsError(f"{name!r} is listed twice. Keep one, or give each a `name`.")
                if entry.use == "none" and key == "attackers":
                    plugins.append(Plugin(name, None, {}, Needs()))
                    continue
                varied = {k.removeprefix(_PREFIXES[key]): v for k, v in setting.items() if k.startswith(_PREFIXES[key])}
                plugins.append(self._plugin(name, entry, catalogue, options, varied, _PREFIXES[key]))
                self._try_out(plugins[-1], catalogue, world)
        return plugins

    def _plugin(
        self, name: str, entry: PluginEntry, catalogue: Catalogue, options: Any, varied: dict[str, Any], prefix: str
    ) -> Plugin:
        """A varied option applies to those that have it and do not set it. The others are baselines."""
        place, _, attribute = entry.use.rpartition(":")
        spec, needs = entry.use, Needs()
        if place.endswith(".py"):
            cls = catalogue.load(f"{os.path.relpath(self.cargo.folder / place)}:{attribute}")
            spec, needs = f"{self.cargo.relative(place)}:{attribute}", self.cargo.add(place)
        elif (cls := catalogue.load(spec)) and spec not in catalogue.shipped:
            for module in {module.partition(".")[0] for module in (place, cls.__module__)} - {"", "coobs_bullet"}:
                needs |= self.cargo.package(module)
        parameters = inspect.signature(cls).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        taken = {key: value for key, value in varied.items() if key not in options and (key in parameters or takes_any)}
        self._untaken -= {prefix + key for key in taken}
        options = {key: _typed(value) for key, value in (options | taken).items()}
        if spec in catalogue.shipped:
            return Plugin(name, spec, options, needs)

        def packed(text: str) -> str:
            nonlocal needs
            if not self.cargo.is_path(text):
                return text
            needs |= self.cargo.add(text)
            return self.cargo.relative(text)

        return Plugin(name, spec, _with_texts(options, packed), needs | self._extra)

    def _try_out(self, plugin: Plugin, catalogue: Catalogue, world: World) -> None:
        """Users' classes are not built here: one that hangs or crashes must cost only its own runs."""
        spec, options = plugin.seen_from(Path.cwd(), self.cargo.folder)
        if catalogue is ATTACKERS:
            Attack(world, spec, options)
        elif spec in catalogue.shipped:
            PolicyMaker(spec, options).member(world, world.robots[0])
        else:
            checked_options(catalogue.load(spec), f"the policy {spec}", options)


def _typed(value: Any) -> Any:
    """The file's scalars are text. A plain one is converted with its option's type; those in lists are here."""
    return _with_texts(value, _scalar) if isinstance(value, list | dict) else value


def _scalar(value: Any) -> Any:
    if isinstance(value, str):
        if value.lower() in ("true", "false"):
            return value.lower() == "true"
        for kind in (int, float):
            with contextlib.suppress(ValueError, OverflowError):
                if math.isfinite(number := kind(value)):
                    return number
    return value


def _cell(value: Any) -> Any:
    plain = _scalar(_typed(value))
    return plain if isinstance(plain, int | float | str) else json.dumps(plain, ensure_ascii=False)
