"""From a sweep file to its runs. Every one of them is checked here, before the first starts."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.document import Document, is_text_key, read_override
from coobs_bullet.files.sections import validate_document
from coobs_bullet.files.values import read_value, write_value
from coobs_bullet.files.yaml_reader import Unquoted
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugins import ATTACKERS, NO_ATTACKER, POLICIES, Registry
from coobs_bullet.sweeps.case import Case
from coobs_bullet.sweeps.measures import parse_metrics
from coobs_bullet.sweeps.schema import MAX_RUNS, OPTION_PREFIXES, PluginEntry, SweepSpec, is_option_column
from coobs_bullet.sweeps.worlds import find_faulty_key, load_variant, pack_world
from coobs_bullet.workers.bundle import Dependencies, FileBundle
from coobs_bullet.workers.plugins import PackedPlugin, load_plugin, pack_plugin, write_options
from coobs_bullet.world.sensing_files import write_sensing_keys
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.world import World

GridPoint = Mapping[str, object]
"""One value for each varied key, by the name of its column."""

_REGISTRIES = {"policies": POLICIES, "attackers": ATTACKERS}


class ParameterGrid:
    """Every combination of a sweep file's worlds, varied values, policies, attackers and seeds.

    Attributes:
        spec: The sweep file's keys.
        bundle: The contents of the worlds and the plug-ins' files.
        varied: The names of the columns of the varied keys.
        cases: The runs, in the order of the results.
        metrics: The metrics that the file asks to be shown.
        world_names: The name that each world gives itself, by its entry in the file.
    """

    def __init__(
        self, document: Document, folder: Path, out: Path | None = None, sensing: Sensing | None = None
    ) -> None:
        """List and check the runs.

        Args:
            document: The sweep file.
            folder: The folder that its paths are relative to.
            out: The folder of the results, in which nothing is an input.
            sensing: A sensor for every world, in place of any that the file sets.

        Raises:
            WorldError: Something in the file is bad. The message names its line and key.
        """
        if not isinstance(document.data, dict):
            raise document.error((), "this is not a sweep file. One has `worlds: [paper]`; see docs/how-to/sweeps.md.")
        self._document = document
        self.bundle = FileBundle(folder, out)
        self.spec = validate_document(SweepSpec, document)
        keys_by_column = {_name_column(key): key for key in self.spec.vary}
        if len(keys_by_column) < len(self.spec.vary):
            raise document.error(("vary",), "an option is varied twice. Keep one.")
        self.varied = list(keys_by_column)
        self._fixed_keys = self.spec.set
        if sensing is not None:
            if "sensing" in self.spec.vary:
                raise document.error(("vary", "sensing"), "the sensor is varied here. Leave out --sensing.")
            others = {key: value for key, value in self.spec.set.items() if key != "sensing"}
            self._fixed_keys = {"sensing": write_sensing_keys(sensing), **others}
        with self._report_errors_at("metrics"):
            self.metrics = parse_metrics(self.spec.metrics)
        self.world_names: dict[str, str] = {}
        self._check_size()
        self._listed_files = self._add_listed_files()
        self._unused_options = set(filter(is_option_column, self.varied))
        self._converted_options: dict[tuple[str, str], object] = {}  # by a varied option's column and spelling
        self.cases = self._list_cases()
        if self._unused_options:
            key = keys_by_column[min(self._unused_options)]
            raise document.error(("vary", key), "nothing in this sweep has that option unset. Check its name.")

    @contextlib.contextmanager
    def _report_errors_at(self, *path: str | int) -> Iterator[None]:
        """Give any error within the block the line and key of this path in the sweep file."""
        try:
            yield
        except CoobsError as error:
            raise self._document.error(path, str(error)) from error

    def _check_size(self) -> None:
        spec = self.spec
        count = math.prod(map(len, (spec.worlds, spec.policies, spec.attackers, spec.seeds, *spec.vary.values())))
        if count > MAX_RUNS:
            cause = f"{count:,} runs are more than the limit of {MAX_RUNS:,}. Split the sweep."
            raise self._document.error((), cause)

    def _add_listed_files(self) -> Dependencies:
        listed = Dependencies()
        for index, path in enumerate(self.spec.files):
            with self._report_errors_at("files", index):
                listed |= self.bundle.add_path(path)
        return listed

    def _list_cases(self) -> list[Case]:
        cases: list[Case] = []
        for world_name in self.spec.worlds:
            for values in itertools.product(*self.spec.vary.values()):
                cases += self._make_cases(world_name, dict(zip(self.varied, values, strict=True)))
        return cases

    def _make_cases(self, world_name: str, point: GridPoint) -> Iterator[Case]:
        world = self._load_world(world_name, point)
        self.world_names.setdefault(world_name, world.name)
        world_file = pack_world(world, self.bundle)
        policies = self._pack_section("policies", point, world)
        attackers = self._pack_section("attackers", point, world)
        cells = {column: self._make_cell(column, value) for column, value in point.items()}
        for policy, attacker, seed in itertools.product(policies, attackers, self.spec.seeds):
            labels = {"world": world_name, "policy": policy, "seed": seed, "attacker": attacker, **cells}
            yield Case(labels, world_file, policies[policy], attackers[attacker], seed)

    def _load_world(self, name: str, point: GridPoint) -> World:
        keys = self._fixed_keys | {column: value for column, value in point.items() if not is_option_column(column)}
        try:
            return load_variant(name, keys, self.bundle.folder)
        except CoobsError as error:
            key = find_faulty_key(name, keys, self.bundle.folder, error)
            if key is None:
                raise self._document.error(("worlds", self.spec.worlds.index(name)), str(error)) from error
            section = "vary" if key in point else "set"
            raise self._document.error((section, key), str(error)) from error

    def _pack_section(self, section: str, point: GridPoint, world: World) -> dict[str, PackedPlugin]:
        """Return the "policies" or the "attackers", by their names in the results."""
        plugins: dict[str, PackedPlugin] = {}
        for index, entry in enumerate(getattr(self.spec, section)):
            with self._report_errors_at(section, index):
                name = _name_entry(entry)
                if name in plugins:
                    raise CoobsError(f"{name!r} is listed twice. Keep one, or give each a `name`.")
                if section == "attackers" and entry.use == NO_ATTACKER:
                    plugins[name] = PackedPlugin(NO_ATTACKER)
                else:
                    plugins[name] = self._pack_entry(section, entry, point)
                    self._check_plugin(plugins[name], _REGISTRIES[section], world)
        return plugins

    def _pack_entry(self, section: str, entry: PluginEntry, point: GridPoint) -> PackedPlugin:
        """Pack a plug-in with its own options and the varied ones that apply to it."""
        registry = _REGISTRIES[section]
        prefix = OPTION_PREFIXES[section]
        cls = load_plugin(registry, entry.use, self.bundle)
        varied = _select_varied_options(cls, entry, point, prefix)
        options = entry.options | varied
        plugin = pack_plugin(registry, entry.use, options, self.bundle, self._listed_files)
        converted = convert_options(cls, f"the {registry.noun} {entry.use}", options)
        for option, value in varied.items():
            column = prefix + option
            self._unused_options.discard(column)
            self._converted_options.setdefault((column, write_value(value)), converted[option])
        return plugin

    def _check_plugin(self, plugin: PackedPlugin, registry: Registry, world: World) -> None:
        """Raise if a plug-in does not suit a world. A user's class is not built, since it may hang or crash."""
        local = plugin.rebase_paths(self.bundle.folder, Path.cwd())
        if registry is ATTACKERS:
            Attack(world, local.spec, local.options)
        elif local.spec in registry.shipped:
            PolicyFactory(local.spec, local.options).make_instance(world, world.robots[0])

    def _make_cell(self, column: str, value: object) -> object:
        """Return a varied value for the results. What is neither a finite number nor text is written out as text."""
        received = self._find_received_value(column, value)
        is_finite_float = isinstance(received, float) and math.isfinite(received)
        if isinstance(received, int | str) or is_finite_float:
            return received
        try:
            return write_value(received)
        except CoobsError:  # a type of the plug-in's own, such as a date
            return write_value(value)

    def _find_received_value(self, column: str, value: object) -> object:
        """Return a varied value as the world or the plug-in received it."""
        if is_option_column(column):
            converted = self._converted_options.get((column, write_value(value)), value)
            as_spelled = read_value(value)
            is_same = as_spelled == converted and not isinstance(converted, bool)
            return as_spelled if is_same else converted  # so that 1 does not become 1.0
        if is_text_key(column):
            return read_override(column, value)
        return read_value(Unquoted(value) if isinstance(value, str) else value)


def _name_column(key: str) -> str:
    """Return the column of a varied key. An option is a name in Python, so only its prefix is put in lower case."""
    if not is_option_column(key):
        return key
    prefix, _, option = key.partition(".")
    return f"{prefix.lower()}.{option}"


def _name_entry(entry: PluginEntry) -> str:
    options = [f"{option}={text}" for option, text in write_options(entry.options).items()]
    return entry.name or " ".join([entry.use, *options])


def _select_varied_options(cls: type, entry: PluginEntry, point: GridPoint, prefix: str) -> dict[str, object]:
    """Return the varied options that a class takes and its entry does not set. For any other, it is a baseline."""
    parameters = inspect.signature(cls).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    varied = {column.removeprefix(prefix): value for column, value in point.items() if column.startswith(prefix)}
    return {
        option: value
        for option, value in varied.items()
        if option not in entry.options and (option in parameters or takes_any)
    }
