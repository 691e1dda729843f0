"""From a sweep file to its runs. Every one of them is checked here, before the first starts."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import math
import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.document import Document, Unquoted, read_override, takes_text
from coobs_bullet.files.escaping import format_run_command, make_file_name
from coobs_bullet.files.sections import validate_document
from coobs_bullet.files.values import read_value, write_value
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugins import ATTACKERS, POLICIES, Registry
from coobs_bullet.sweeps.schema import MAX_RUNS, OPTION_PREFIXES, SweepSpec, is_option_column
from coobs_bullet.workers.bundle import Dependencies, FileBundle
from coobs_bullet.workers.jobs import Job, digest
from coobs_bullet.workers.plugins import PackedPlugin, load_plugin, pack_plugin, write_options
from coobs_bullet.world.loading import list_shipped_worlds, load_world, replace_robots
from coobs_bullet.world.robot_models import resolve_model_path
from coobs_bullet.world.world import World


class Variant(NamedTuple):
    """A world with its varied keys set. `file` is its name in the sweep's folder."""

    file: str
    content: str


@dataclass(frozen=True)
class Case:
    """One row of the results."""

    labels: dict[str, Any]
    world: Variant
    policy: PackedPlugin
    attacker: PackedPlugin

    def job(self, function: str) -> Job:
        policy, attacker = self.policy, self.attacker
        arguments = {"seed": self.labels["seed"], "policy": policy.spec, "options": write_options(policy.options)}
        arguments |= {"attacker": attacker.spec, "attacker_options": write_options(attacker.options)}
        needs = policy.needs | attacker.needs
        name = f"coobs_bullet.sweeps.entry_points:{function}"
        return Job(name, arguments, needs.files, needs.installed, needs.watched, {"world": self.world.content})

    def command(self, out: Path, folder: Path) -> str:
        """From the present folder. A plug-in with data files of its own may open them from the sweep file's."""
        plugins, world = (self.policy, self.attacker), out / "worlds" / self.world.file
        has_data = any(not n.endswith(".py") and n not in str(p.options) for p in plugins for n in p.needs.files)
        here = folder if has_data else Path.cwd()
        policy = self.policy.seen_from(here, folder)
        attacker = self.attacker.seen_from(here, folder) if self.attacker.spec else (None, {})
        if here == Path.cwd():
            return format_run_command(os.fspath(world), *policy, self.labels["seed"], *attacker)
        command = format_run_command(os.path.relpath(world, here), *policy, self.labels["seed"], *attacker)
        return f"(cd {shlex.quote(os.path.relpath(here))} && {command})"


class ParameterGrid:
    """`cases` are in the order of the results; `varied` names the columns of the varied keys."""

    def __init__(self, document: Document, folder: Path, out: Path | None = None) -> None:
        if not isinstance(document.data, dict):
            raise document.error((), "this is not a sweep file. One has `worlds: [paper]`; see docs/sweeps.md.")
        self._document, self.bundle = document, FileBundle(folder, out)
        self.spec = spec = validate_document(SweepSpec, document)
        written = {self._column(key): key for key in spec.vary}
        if len(written) < len(spec.vary):
            raise document.error(("vary",), "an option is varied twice. Keep one.")
        vary = {column: spec.vary[key] for column, key in written.items()}
        self.varied = list(vary)
        sizes = map(len, (spec.worlds, spec.policies, spec.attackers, spec.seeds, *vary.values()))
        if (count := math.prod(sizes)) > MAX_RUNS:
            raise document.error((), f"{count:,} runs are more than the limit of {MAX_RUNS:,}. Split the sweep.")
        self._extra = Dependencies()
        for index, path in enumerate(spec.files):
            with self._at("files", index):
                self._extra |= self.bundle.add(path)
        self._untaken = {key for key in vary if is_option_column(key)}
        self._received: dict[tuple[str, str], object] = {}  # by a varied option and its spelling
        settings = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
        self.cases = [
            case for index in range(len(spec.worlds)) for each in settings for case in self._cases(index, each)
        ]
        for key in sorted(self._untaken):
            raise document.error(("vary", written[key]), "nothing in this sweep has that option unset. Check its name.")

    def _column(self, key: str) -> str:
        """Options are names in Python, so they keep their case."""
        prefix, dot, rest = key.partition(".")
        return f"{prefix.lower()}{dot}{rest}" if is_option_column(key) else key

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
        variant = Variant(f"{make_file_name(world.name)}-{digest(text)[:8]}.yaml", self.bundle.add_content(text))
        policies = self._plugins("policies", POLICIES, setting, world)
        attackers = self._plugins("attackers", ATTACKERS, setting, world)
        values = {key: self._make_cell(key, value) for key, value in setting.items()}
        for policy, attacker, seed in itertools.product(policies, attackers, self.spec.seeds):
            labels = {"world": name, "policy": policy, "seed": seed, "attacker": attacker, **values}
            yield Case(labels, variant, policies[policy], attackers[attacker])

    def _world(self, name: str, setting: Mapping[str, Any]) -> World:
        keys = {key: value for key, value in setting.items() if not is_option_column(key)}
        keys = self.spec.set | keys
        try:
            return self._loaded(name, keys)
        except CoobsError as error:
            culprit = self._culprit(name, keys, error)
            if culprit is None:
                raise self._document.error(("worlds", self.spec.worlds.index(name)), str(error)) from error
            raise self._document.error(("vary" if culprit in setting else "set", culprit), str(error)) from error

    def _loaded(self, name: str, keys: Mapping[str, Any]) -> World:
        folder = self.bundle.folder
        keys = {key: _place_robots(key, read_override(key, value), folder) for key, value in keys.items()}
        robot, source = (
            keys.pop("robot", None),
            name if name in list_shipped_worlds() else os.path.relpath(folder / name),
        )
        return replace_robots(load_world(source, keys), robot and str(robot))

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

    def _plugins(
        self, key: str, catalogue: Registry, setting: Mapping[str, Any], world: World
    ) -> dict[str, PackedPlugin]:
        """By their names in the results."""
        plugins: dict[str, PackedPlugin] = {}
        for index, entry in enumerate(getattr(self.spec, key)):
            with self._at(key, index):
                pairs = (f"{option}={text}" for option, text in write_options(entry.options).items())
                name = entry.name or " ".join([entry.use, *pairs])
                if name in plugins:
                    raise CoobsError(f"{name!r} is listed twice. Keep one, or give each a `name`.")
                if entry.use == "none" and key == "attackers":
                    plugins[name] = PackedPlugin()
                    continue
                cls = load_plugin(catalogue, entry.use, self.bundle)
                taken = self._take_varied(cls, entry.options, setting, OPTION_PREFIXES[key])
                options = entry.options | taken
                plugins[name] = pack_plugin(catalogue, entry.use, options, self.bundle, self._extra)
                received = convert_options(cls, f"the {catalogue.noun} {entry.use}", options)
                for option, value in taken.items():
                    self._received.setdefault((OPTION_PREFIXES[key] + option, write_value(value)), received[option])
                self._try_out(plugins[name], catalogue, world)
        return plugins

    def _take_varied(
        self, cls: type, options: Mapping[str, object], setting: Mapping[str, object], prefix: str
    ) -> dict[str, object]:
        """A varied option applies to those that have it and do not set it. The others are baselines."""
        varied = {key.removeprefix(prefix): value for key, value in setting.items() if key.startswith(prefix)}
        parameters = inspect.signature(cls).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        taken = {key: value for key, value in varied.items() if key not in options and (key in parameters or takes_any)}
        self._untaken -= {prefix + key for key in taken}
        return taken

    def _try_out(self, plugin: PackedPlugin, catalogue: Registry, world: World) -> None:
        """Users' classes are not built here: one that hangs or crashes must cost only its own runs."""
        spec, options = plugin.seen_from(Path.cwd(), self.bundle.folder)
        if catalogue is ATTACKERS:
            Attack(world, spec, options)
        elif spec in catalogue.shipped:
            PolicyFactory(spec, options).member(world, world.robots[0])

    def _make_cell(self, key: str, value: object) -> object:
        """A varied value as the world or the plug-in got it. What is no finite number or text is written out."""
        if is_option_column(key):
            received = self._received.get((key, write_value(value)), value)
            spelled = read_value(value)
            is_as_spelled = spelled == received and not isinstance(received, bool)  # so that 1 does not become 1.0
            shown = spelled if is_as_spelled else received
        elif takes_text(key):
            shown = read_override(key, value)
        else:
            shown = read_value(Unquoted(value) if isinstance(value, str) else value)
        if isinstance(shown, int | str) or (isinstance(shown, float) and math.isfinite(shown)):
            return shown
        try:
            return write_value(shown)
        except CoobsError:  # a type of the plug-in's own, such as a date
            return write_value(value)


def _place_robots(key: str, value: object, folder: Path) -> object:
    """Makes each URDF in the value of a world's key relative to the sweep file's folder."""
    if isinstance(value, dict):
        return {name: _place_robots(str(name), item, folder) for name, item in value.items()}
    if isinstance(value, list):
        return [_place_robots("", item, folder) for item in value]
    if not isinstance(value, str):
        return value
    return resolve_model_path(str(value), folder) if key.rpartition(".")[2].lower() == "robot" else str(value)
