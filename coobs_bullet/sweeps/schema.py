"""The sweep file, key by key."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from coobs_bullet.files.document import KeyPath
from coobs_bullet.files.fields import Name
from coobs_bullet.files.sections import Section, check_format_number
from coobs_bullet.files.values import read_scalar, write_value
from coobs_bullet.workers.jobs import MAX_TIME_LIMIT

SWEEP_FORMAT = 1
MAX_RUNS = 100_000
OPTION_PREFIXES = {"policies": "option.", "attackers": "attacker_option."}
_Listed = BeforeValidator(lambda value: value if isinstance(value, list) else [value])


def is_option_column(key: str) -> bool:
    """Whether a key under `vary` names an option of a plug-in, and not a key of the world."""
    return key.lower().startswith(tuple(OPTION_PREFIXES.values()))


def is_option_path(path: KeyPath) -> bool:
    """Whether a path in a sweep file leads to an option of a plug-in, or into its value."""
    names = [part for part in path if isinstance(part, str)]
    if len(names) >= 2 and names[0] == "vary":
        return is_option_column(names[1])
    return len(names) >= 3 and names[0] in OPTION_PREFIXES and names[1] == "options"


def _seeds(value: Any) -> Any:
    if isinstance(value, list):
        return value
    count = read_scalar(value) if isinstance(value, str) else value
    if isinstance(count, bool) or not (
        isinstance(count, int | float) and 1 <= count <= MAX_RUNS and count == int(count)
    ):
        raise ValueError(f"expected a count from 1 to {MAX_RUNS:,}, or a list of seeds, not {value!r}.")
    return list(range(int(count)))


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    seen = set()
    for value in values:
        if write_value(value) in seen:
            raise ValueError(f"{value!r} is listed twice. Keep one.")
        seen.add(write_value(value))
    return values


class PluginEntry(Section):
    """A policy or an attacker. `name` is its name in the results."""

    use: str
    name: Name | None = None
    options: dict[str, Any] = {}  # noqa: RUF012, pydantic copies it


_Entry = Annotated[PluginEntry, BeforeValidator(lambda value: {"use": value} if isinstance(value, str) else value)]


class SweepSpec(Section):
    format: Annotated[int, check_format_number(SWEEP_FORMAT)] = SWEEP_FORMAT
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
    time_limit: Annotated[float, Field(gt=0, le=MAX_TIME_LIMIT)] = 600.0
