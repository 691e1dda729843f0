"""The parts of `coobs-plus` that can be switched off, for ablations."""

from __future__ import annotations

from typing import NamedTuple


class Abilities(NamedTuple):
    """What a robot may do beyond the paper's method. `CoobsPlus` describes each."""

    chains: bool
    escorts: bool
    transfers: bool
    between_teams: bool
    witnesses: bool
    roll_call: bool
