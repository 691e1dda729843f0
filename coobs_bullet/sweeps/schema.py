"""The sweep file, key by key."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from coobs_bullet.sweeps.store import SWEEP_FORMAT
from coobs_bullet.world.fields import Name
from coobs_bullet.world.sections import Section, format_number

MAX_RUNS = 100_000
_Listed = BeforeValidator(lambda value: value if isinstance(value, list) else [value])


def _seeds(value: Any) -> Any:
    if isinstance(value, list):
        return value
    if not (str(value).isdecimal() and len(str(value)) < 10 and 1 <= int(value) <= MAX_RUNS):
        raise ValueError(f"expected a count from 1 to {MAX_RUNS:,}, or a list of seeds, not {value!r}.")
    return list(range(int(value)))


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    seen = set()
    for value in values:
        if repr(value) in seen:
            raise ValueError(f"{getattr(value, 'use', value)!r} is listed twice. Keep one.")
        seen.add(repr(value))
    return values


class PluginEntry(Section):
    """A policy or an attacker. `name` is its name in the results."""

    use: str
    name: Name | None = None
    options: dict[str, Any] = {}  # noqa: RUF012, pydantic copies it


_Entry = Annotated[PluginEntry, BeforeValidator(lambda value: {"use": value} if isinstance(value, str) else value)]


class SweepSpec(Section):
    format: Annotated[int, format_number(SWEEP_FORMAT)] = SWEEP_FORMAT
    name: Name | None = None
    worlds: Annotated[tuple[str, ...], Field(min_length=1), AfterValidator(_distinct), _Listed]
    policies: Annotated[tuple[_Entry, ...], Field(min_length=1), _Listed] = (PluginEntry(use="coobs"),)
    attackers: Annotated[tuple[_Entry, ...], Field(min_length=1), _Listed] = (PluginEntry(use="none"),)
    seeds: Annotated[
        tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1), AfterValidator(_distinct), BeforeValidator(_seeds)
    ] = (0,)
    vary: dict[str, Annotated[tuple[Any, ...], Field(min_length=1), AfterValidator(_distinct), _Listed]] = {}  # noqa: RUF012
    set: dict[str, Any] = {}  # noqa: RUF012
    files: Annotated[tuple[str, ...], _Listed] = ()
    time_limit: Annotated[float, Field(gt=0, le=1e6)] = 600.0
