"""How likely an ideal sensor's `noise` and `miss` are to spoil an honest run."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from coobs_bullet.security.warnings import find_conflicts
from coobs_bullet.world.site import ABSENCE_GRACE_S
from coobs_bullet.world.world import World

ACCEPTED_RISK = 0.01  # The check refuses a world in which one cause spoils more than this share of honest runs.
_SAMPLED_STEPS = 20
_ADVISED_SIGMAS = 6.5
_NOISE_FOR_SWERVING_M = 0.02  # Formations have no room for robots to keep a wider gap than this much noise needs.


def find_false_alarm_risks(world: World) -> Iterator[str]:
    """Yield a sentence for each setting of `sensing` that makes a false alarm or a collision too likely."""
    sensing = world.spec.sensing
    if not (sensing.noise or sensing.miss):
        return
    looks = _count_looks(world)
    if sensing.noise:
        # The squared length of a Gaussian error follows the χ² distribution, with a degree of freedom for each axis.
        beyond_tolerance = float(chdtrc(world.dimension, (sensing.tolerance / sensing.noise) ** 2))
        risk = _compute_chance_of_any(beyond_tolerance, looks)
        if risk > ACCEPTED_RISK:
            yield (
                f"sensing.noise puts some sighting beyond sensing.tolerance in about {risk:.0%} of honest runs, which "
                f"raises a false alarm. Raise the tolerance to {_ADVISED_SIGMAS * sensing.noise:.3g} m."
            )
    if sensing.noise > _NOISE_FOR_SWERVING_M:
        for conflict in find_conflicts(world):
            yield (
                f"{conflict}. With sensing.noise over {_NOISE_FOR_SWERVING_M:g} m, robots that must swerve may collide "
                "or be late. Move the plans apart."
            )
    if sensing.miss:
        looks_in_grace = math.ceil(ABSENCE_GRACE_S / world.dt) + 1
        needed = sum(len(each.teams) * (len(each.teams) - 1) for each in world.spec.coobservations)
        at_coobservation = _compute_chance_of_any(sensing.miss, needed)
        in_plain_view = _compute_chance_of_any(sensing.miss**looks_in_grace, looks)
        risk = max(at_coobservation, in_plain_view)
        if risk > ACCEPTED_RISK:
            yield f"sensing.miss raises a false alarm in about {risk:.0%} of honest runs. Lower it."


def _compute_chance_of_any(chance: float, trials: float) -> float:
    """Return the chance that at least one of many independent trials comes up."""
    return 1 - (1 - chance) ** trials


def _count_looks(world: World) -> float:
    """Estimate the sightings of a whole run from the slots at a few steps. It ignores walls, and so errs upwards."""
    slots = np.concatenate(list(world.formation.points.values()), axis=1)
    samples = slots[:: max(len(slots) // _SAMPLED_STEPS, 1)]
    counts = [len(world.site.visibility.list_views_in_range(points.tolist())) for points in samples]
    return float(np.mean(counts)) * len(slots)
