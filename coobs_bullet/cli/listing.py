"""`coobs list`."""

from __future__ import annotations

import inspect

from coobs_bullet.cli import common
from coobs_bullet.errors import PluginError


def command(as_json: common.AsJson = False) -> None:
    """List the shipped worlds, robots, policies and attackers."""
    from coobs_bullet.files.document import read_document
    from coobs_bullet.robots.models import MODELS
    from coobs_bullet.runner.plugins import ATTACKERS, POLICIES, Registry
    from coobs_bullet.utils.resources import WORLDS
    from coobs_bullet.world.loading import list_shipped_worlds

    def summary(catalogue: Registry, name: str) -> str:
        try:
            return (inspect.getdoc(catalogue.load(name)) or "").partition("\n")[0].rstrip(".")
        except PluginError:
            return "Installed, but cannot be loaded"

    sections = {
        "worlds": {name: read_document(WORLDS / f"{name}.yaml").data["description"] for name in list_shipped_worlds()},
        "robots": {name: model.summary for name, model in MODELS.items()},
        "policies": {name: summary(POLICIES, name) for name in POLICIES.names()},
        "attackers": {name: summary(ATTACKERS, name) for name in ATTACKERS.names()},
    }
    if as_json:
        common.print_json(sections)
        return
    for title, entries in sections.items():
        print(title.capitalize())
        common.print_table(list(entries.items()))
