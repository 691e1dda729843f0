"""A policy or an attacker, made ready for a worker to load."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from coobs_bullet.files.document import Unquoted
from coobs_bullet.files.values import map_texts, write_value
from coobs_bullet.runner.plugins import Registry
from coobs_bullet.workers.bundle import Dependencies, FileBundle


@dataclass(frozen=True)
class PackedPlugin:
    """A plug-in as a worker will name it, with what must travel or be installed for that.

    Attributes:
        spec: Its name, or None for no attacker. Paths here and in `options` are relative to the bundle's folder.
        options: As the user gave them, not yet converted.
        needs: Its files and packages.
    """

    spec: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    needs: Dependencies = field(default_factory=Dependencies)

    def seen_from(self, here: Path, folder: Path) -> tuple[str, dict[str, object]]:
        """Its spec and options, with the paths that are relative to `folder` made relative to `here`."""

        def move(text: str) -> str:
            is_path = any(name == text or name.startswith(f"{text}/") for name in self.needs.files)
            return os.path.relpath(folder / text, here) if is_path else text

        place, colon, name = (self.spec or "").rpartition(":")
        return move(place) + colon + name, {key: map_texts(value, move) for key, value in self.options.items()}


def load_plugin(catalogue: Registry, spec: str, bundle: FileBundle) -> type:
    """Loads a class whose file, if it names one, is relative to the bundle's folder."""
    place, _, attribute = spec.rpartition(":")
    return catalogue.load(f"{os.path.relpath(bundle.folder / place)}:{attribute}" if place.endswith(".py") else spec)


def pack_plugin(
    catalogue: Registry, spec: str, options: Mapping[str, object], bundle: FileBundle, listed: Dependencies
) -> PackedPlugin:
    """Adds to the bundle a plug-in's source and the files that its options name.

    Args:
        catalogue: That of policies, or of attackers.
        spec: The plug-in, as the user named it.
        options: Its options.
        bundle: Where the files' contents are gathered.
        listed: The files that the user listed for every plug-in of their own.
    """
    if spec in catalogue.shipped:
        return PackedPlugin(spec, options)
    place, _, attribute = spec.rpartition(":")
    needs = listed
    if place.endswith(".py"):
        needs |= bundle.add(place)
        spec = f"{bundle.relative(place)}:{attribute}"
    else:
        packages = {module.partition(".")[0] for module in (place, catalogue.load(spec).__module__)}
        for package in packages - {"", "coobs_bullet"}:
            needs |= bundle.package(package)

    def pack_path(text: str) -> str:
        nonlocal needs
        if not bundle.is_path(text):
            return text
        needs |= bundle.add(text)
        return bundle.relative(text)

    packed = {key: map_texts(value, pack_path) for key, value in options.items()}
    return PackedPlugin(spec, packed, needs)


def write_options(options: Mapping[str, object]) -> dict[str, str]:
    """A job carries options as the very text of the command that repeats it, so that the two cannot differ."""
    return {key: write_value(value) for key, value in options.items()}


def read_options(texts: Mapping[str, str]) -> dict[str, Unquoted]:
    """Returns the options of a job as the command line would give them."""
    return {key: Unquoted(text) for key, text in texts.items()}
