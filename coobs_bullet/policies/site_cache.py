"""Tables that follow from a briefing alone. Every robot of a team would compute the same, so each is computed once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

from coobs_bullet.world.site import Site

Table = TypeVar("Table")

_tables: WeakKeyDictionary[Site, dict[Hashable, object]] = WeakKeyDictionary()


def get_cached(site: Site, key: Hashable, compute: Callable[[], Table]) -> Table:
    """Return the table that a site has under `key`, and compute it if this is its first use."""
    known = _tables.setdefault(site, {})
    if key not in known:
        known[key] = compute()
    return cast(Table, known[key])
