"""What the testbed asks of a policy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

from numpy.typing import ArrayLike

from coobs_bullet.interface.observation import Observation

Inbox = Mapping[str, Any]
"""The messages that have arrived in one radio round, by the sender's name. Each policy has its own kind."""


class Policy(Protocol):
    """One robot's controller. It is built as `Policy(briefing, **options)`, and need not inherit from anything.

    It may also have `talk(inbox)`, which returns a message for its neighbours or None; `broadcast(inbox)`, which
    does the same for other teams; `aim(obs)`, which returns the direction [rad] in which to point its sensor or None;
    and `declare()`, which returns events for the log.
    """

    def act(self, obs: Observation) -> ArrayLike:
        """Return the velocity to drive at in the world's frame [m/s], shape (2,). The body saturates it at v_max."""
