"""One policy, attacker or detector object, with its failures reported in the user's terms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from coobs_bullet.errors import CoobsError, PluginError
from coobs_bullet.runner.plugins import format_user_traceback
from coobs_bullet.world.team import Robot

Value = TypeVar("Value")


class PluginInstance:
    """A user's object. Its failures are reported with its name, its robot and the time.

    Attributes:
        name: What to call it in an error, such as "the policy coobs".
        robot: The robot that it controls, or None for a detector.
        time: The time of its latest observation [s].
        instance: The object itself.
    """

    def __init__(self, name: str, robot: Robot | None, build: Callable[[], object]) -> None:
        """Make the object by calling `build`."""
        self.name = name
        self.robot = robot
        self.time = 0.0
        self.instance: Any = self.call("__init__", build)

    def call(self, method: str, function: Callable[..., Value], *arguments: object) -> Value:
        """Call the user's code, which an error names as `method`. If it raises, raise `PluginError`."""
        try:
            return function(*arguments)
        except CoobsError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self._describe_failure(method)}:\n{format_user_traceback(error)}") from error

    def parse_output(self, method: str, parse: Callable[..., Value], *arguments: object) -> Value:
        """Call `parse` on what the user's `method` has returned. If it is refused, raise `PluginError`."""
        try:
            return parse(*arguments)
        except Exception as error:
            raise PluginError(f"{self._describe_failure(method)}: {error}.") from error

    def _describe_failure(self, method: str) -> str:
        place = "" if self.robot is None else f"on {self.robot.name} "
        return f"{self.name} failed in {method}, {place}at {self.time:g} s"
