"""A policy, an attacker or a detector, made ready for a worker to load."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from coobs_bullet.files.values import map_texts, write_value
from coobs_bullet.files.yaml_reader import Unquoted
from coobs_bullet.runner.plugins import Registry, split_spec
from coobs_bullet.workers.bundle import Dependencies, FileBundle
from coobs_bullet.workers.source_scan import get_top_package


@dataclass(frozen=True)
class PackedPlugin:
    """A plug-in as a worker will name it, with what must be sent or installed for that.

    Attributes:
        spec: Its name. Paths here and in `options` are relative to the bundle's folder.
        options: Its options as the user gave them, not yet converted.
        needs: Its files and packages.
    """

    spec: str
    options: Mapping[str, object] = field(default_factory=dict)
    needs: Dependencies = field(default_factory=Dependencies)

    def rebase_paths(self, old_folder: Path, new_folder: Path) -> PackedPlugin:
        """Return it with the paths in its spec and options made relative to another folder."""

        def rebase(text: str) -> str:
            is_path = any(name == text or name.startswith(f"{text}/") for name in self.needs.files)
            return os.path.relpath(old_folder / text, new_folder) if is_path else text

        place, name = split_spec(self.spec)
        spec = f"{rebase(place)}:{name}" if place else self.spec
        return replace(self, spec=spec, options={key: map_texts(value, rebase) for key, value in self.options.items()})


def load_plugin(registry: Registry, spec: str, bundle: FileBundle) -> type:
    """Load a class whose file, if its spec names one, is relative to the bundle's folder."""
    parts = split_spec(spec)
    if parts.is_file:
        spec = f"{os.path.relpath(bundle.folder / parts.place)}:{parts.name}"
    return registry.load(spec)


def pack_plugin(
    registry: Registry, spec: str, options: Mapping[str, object], bundle: FileBundle, listed: Dependencies
) -> PackedPlugin:
    """Add to the bundle a plug-in's source and the files that its options name.

    Args:
        registry: That of its kind of plug-in.
        spec: The plug-in, as the user named it.
        options: Its options.
        bundle: Where the files' contents are gathered.
        listed: The files that the user listed for every plug-in of their own.
    """
    if spec in registry.shipped:
        return PackedPlugin(spec, options)
    parts = split_spec(spec)
    needs = listed
    if parts.is_file:
        needs |= bundle.add_path(parts.place)
        spec = f"{bundle.make_relative(parts.place)}:{parts.name}"
    else:
        packages = {get_top_package(parts.place), get_top_package(registry.load(spec).__module__)}
        for package in packages - {"", "coobs_bullet"}:
            needs |= bundle.add_package(package)

    def pack_path(text: str) -> str:
        nonlocal needs
        if not bundle.is_path(text):
            return text
        needs |= bundle.add_path(text)
        return bundle.make_relative(text)

    packed_options = {key: map_texts(value, pack_path) for key, value in options.items()}
    return PackedPlugin(spec, packed_options, needs)


def write_options(options: Mapping[str, object]) -> dict[str, str]:
    """Return options as a job carries them: as the text of the command that repeats it, so the two cannot differ."""
    return {key: write_value(value) for key, value in options.items()}


def read_options(texts: Mapping[str, str]) -> dict[str, Unquoted]:
    """Return the options of a job as the command line would give them."""
    return {key: Unquoted(text) for key, text in texts.items()}
