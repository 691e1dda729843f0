"""Following the events of a simulation while it runs."""

from __future__ import annotations

from collections.abc import Sequence

from coobs_bullet.interface.events import Event
from coobs_bullet.simulation.simulation import Simulation


class EventReader:
    """A reader that returns each event of one simulation once."""

    def __init__(self) -> None:
        """Start at the beginning of the log."""
        self._read_count = 0

    def read_new(self, simulation: Simulation) -> Sequence[Event]:
        """Return the events that have been logged since the last call."""
        events = simulation.log.events[self._read_count :]
        self._read_count += len(events)
        return events
