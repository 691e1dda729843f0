"""The sweep file, key by key."""

from __future__ import annotations

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from coobs_bullet.files.fields import Name
from coobs_bullet.files.sections import Section, check_format_number
from coobs_bullet.files.values import read_scalar, write_value
from coobs_bullet.files.yaml_reader import KeyPath
from coobs_bullet.runner.plugins import NO_ATTACKER
from coobs_bullet.workers.jobs import DEFAULT_TIME_LIMIT_S, MAX_TIME_LIMIT_S

SWEEP_FORMAT = 1
MAX_RUNS = 100_000
OPTION_PREFIXES = {"policies": "option.", "attackers": "attacker_option."}


def is_option_column(key: str) -> bool:
    """Return whether a key under `vary` names an option of a plug-in, and not a key of the world."""
    return key.lower().startswith(tuple(OPTION_PREFIXES.values()))


def is_option_path(path: KeyPath) -> bool:
    """Return whether a path in a sweep file leads to an option of a plug-in, or into its value."""
    match [part for part in path if isinstance(part, str)]:
        case ["vary", key, *_]:
            return is_option_column(key)
        case [section, "options", _, *_]:
            return section in OPTION_PREFIXES
    return False


def _expand_seeds(value: object) -> object:
    """Turn a count of seeds into a list of them, from 0."""
    if isinstance(value, list):
        return value
    count = read_scalar(value) if isinstance(value, str) else value
    if isinstance(count, int | float) and not isinstance(count, bool):
        is_in_range = 1 <= count <= MAX_RUNS
        if is_in_range and count == int(count):
            return list(range(int(count)))
    raise ValueError(f"expected a count from 1 to {MAX_RUNS:,}, or a list of seeds, not {value!r}.")


def _check_distinct(values: tuple[object, ...]) -> tuple[object, ...]:
    spellings = set()
    for value in values:
        spelling = write_value(value)
        if spelling in spellings:
            raise ValueError(f"{value!r} is listed twice. Keep one.")
        spellings.add(spelling)
    return values


def _wrap_in_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _expand_entry(value: object) -> object:
    return {"use": value} if isinstance(value, str) else value


class PluginEntry(Section):
    """A policy or an attacker in a sweep file.

    Attributes:
        use: The plug-in, named as for `coobs run`.
        name: Its name in the results. By default, that is `use` followed by the options.
        options: Keyword arguments for its constructor.
    """

    use: str
    name: Name | None = None
    options: dict[str, object] = Field(default_factory=dict)


_NOT_EMPTY = Field(min_length=1)
_DISTINCT = AfterValidator(_check_distinct)
_ONE_OR_LIST = BeforeValidator(_wrap_in_list)
_Entry = Annotated[PluginEntry, BeforeValidator(_expand_entry)]
_Seed = Annotated[int, Field(ge=0)]
_Values = Annotated[tuple[object, ...], _NOT_EMPTY, _DISTINCT, _ONE_OR_LIST]


class SweepSpec(Section):
    """The keys of a sweep file. Where a list is expected, one value may stand alone.

    Attributes:
        format: The version of the file's format.
        name: The title of the report. By default, it is the file's name.
        worlds: Shipped worlds' names, or paths of world files.
        policies: The policies. The first is the baseline of the report's differences.
        attackers: The attackers, where "none" stands for an honest run.
        seeds: The seeds. The file may give their count instead.
        vary: The values of each world key, `option.NAME` or `attacker_option.NAME` that is varied.
        set: World keys for every run.
        files: More files or folders that the plug-ins read.
        time_limit: The wall time that one run may take [s].
        metrics: The metrics of the summary and the plots. They have no bearing on the runs.
    """

    format: Annotated[int, check_format_number(SWEEP_FORMAT)] = SWEEP_FORMAT
    name: Name | None = None
    worlds: Annotated[tuple[str, ...], _NOT_EMPTY, _DISTINCT, _ONE_OR_LIST]
    policies: Annotated[tuple[_Entry, ...], _NOT_EMPTY, _ONE_OR_LIST] = (PluginEntry(use="coobs"),)
    attackers: Annotated[tuple[_Entry, ...], _NOT_EMPTY, _ONE_OR_LIST] = (PluginEntry(use=NO_ATTACKER),)
    seeds: Annotated[tuple[_Seed, ...], _NOT_EMPTY, _DISTINCT, BeforeValidator(_expand_seeds)] = (0,)
    vary: dict[str, _Values] = Field(default_factory=dict)
    set: dict[str, object] = Field(default_factory=dict)
    files: Annotated[tuple[str, ...], _ONE_OR_LIST] = ()
    time_limit: Annotated[float, Field(gt=0, le=MAX_TIME_LIMIT_S)] = DEFAULT_TIME_LIMIT_S
    metrics: Annotated[tuple[str, ...], _ONE_OR_LIST] = ()
