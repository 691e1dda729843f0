"""What the testbed asks of a policy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

from coobs_bullet.interface.observation import Observation

Inbox = Mapping[str, Any]


class Policy(Protocol):
    """One robot's controller, built as `Policy(briefing, **options)`.

    It may also have `talk(inbox) -> message or None` and `declare() -> events`; see docs/python.md.
    """

    def act(self, obs: Observation) -> Any:
        """The velocity to drive at, in m/s in the world's frame."""
