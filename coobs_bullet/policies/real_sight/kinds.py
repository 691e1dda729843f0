"""The choice of a policy's parts by the world's sensor."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.policies.anchor_sight import AnchorSight, ConfirmedAnchorSight
from coobs_bullet.policies.navigation.slots import SlotKeeper
from coobs_bullet.policies.navigation.tracking import NeighbourTracker
from coobs_bullet.policies.real_sight.slots import ConfirmedSlotKeeper
from coobs_bullet.policies.real_sight.tracking import GatedTracker

Talk = Callable[[Inbox], object]


def build_tracker(briefing: Briefing) -> NeighbourTracker:
    """Return the tracker that suits the sensor."""
    return NeighbourTracker(briefing) if briefing.site.sensor is None else GatedTracker(briefing)


def build_slot_keeper(briefing: Briefing, tracker: NeighbourTracker) -> SlotKeeper:
    """Return the slot keeper that goes with a tracker."""
    if isinstance(tracker, GatedTracker):
        return ConfirmedSlotKeeper(briefing, tracker)
    return SlotKeeper(briefing, tracker)


def build_anchor_sight(briefing: Briefing, tracker: NeighbourTracker) -> AnchorSight:
    """Return the record of being seen by the anchor that goes with a tracker."""
    if isinstance(tracker, GatedTracker):
        return ConfirmedAnchorSight(briefing, tracker)
    return AnchorSight(briefing, tracker)


def add_beacons(protocol: Talk, tracker: NeighbourTracker) -> Talk:
    """Return what does one radio round: the team's protocol, and the beacons if the tracker uses any."""
    return partial(tracker.relay.talk, protocol=protocol) if isinstance(tracker, GatedTracker) else protocol
