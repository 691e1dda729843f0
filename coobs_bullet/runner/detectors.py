"""A user's detector, with its failures reported as those of a policy are."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterable, Sequence
from functools import partial

from coobs_bullet.referee.detectors.detector import Evidence, Finding, StationBriefing
from coobs_bullet.runner.plugin_instance import PluginInstance
from coobs_bullet.runner.plugins import DETECTORS

DetectorSpecs = str | type | Sequence[str | type]


class DetectorFactory:
    """A user's detector class. Called with a briefing, it builds a detector for one run.

    Attributes:
        cls: The class.
        name: Its name, as `--detector` takes it.
    """

    def __init__(self, spec: str | type) -> None:
        """Load the class. Raise `PluginError` unless it has a `review` method."""
        self.cls = DETECTORS.load(spec)
        self.name = DETECTORS.get_name(spec)

    def __call__(self, briefing: StationBriefing) -> GuardedDetector:
        """Build a detector."""
        plugin = PluginInstance(f"the detector {self.name}", None, partial(self.cls, briefing))
        return GuardedDetector(plugin, len(briefing.robots))


def load_detectors(specs: DetectorSpecs) -> tuple[DetectorFactory, ...]:
    """Load each class once. One that stands alone needs no list."""
    listed = specs if isinstance(specs, Sequence) and not isinstance(specs, str) else [specs]
    factories = {factory.cls: factory for factory in map(DetectorFactory, listed)}
    return tuple(factories.values())


class GuardedDetector:
    """Hands a user's detector its own copy of the evidence, and checks what it finds."""

    def __init__(self, plugin: PluginInstance, robot_count: int) -> None:
        """Wrap the user's object, for a fleet of so many robots."""
        self._plugin = plugin
        self._robot_count = robot_count

    def __deepcopy__(self, memo: dict[int, object]) -> GuardedDetector:
        plugin = copy.copy(self._plugin)
        plugin.instance = plugin.call("copy.deepcopy", copy.deepcopy, plugin.instance, memo)
        return GuardedDetector(plugin, self._robot_count)

    def review(self, evidence: Evidence) -> list[Finding]:
        """Return the user's findings. Raise `PluginError` if their code raises, or returns anything else."""
        plugin = self._plugin
        plugin.time = evidence.time
        # Sightings are sorted, because the order in which a run gathers them would tell who is compromised.
        own = evidence._replace(
            reported=tuple(evidence.reported), sightings=tuple(sorted(evidence.sightings)), aims=tuple(evidence.aims)
        )
        output = plugin.call("review", plugin.instance.review, own)
        if output is None:
            return []
        # A generator runs the user's code only now.
        findings: list[object] = plugin.call("review", list, plugin.parse_output("review", _iterate, output))
        return [plugin.parse_output("review", self._parse_finding, finding) for finding in findings]

    def _parse_finding(self, finding: object) -> Finding:
        if not isinstance(finding, Finding):
            raise ValueError(f"expected a Finding, not {finding!r}")
        alarm, subject, involved, reason, may_last = finding
        if not all(isinstance(text, str) for text in (alarm, subject, reason)):
            raise ValueError(f"a finding's alarm, subject and reason are text, unlike those of {finding!r}")
        try:
            robots = tuple(map(operator.index, involved))
        except TypeError:
            raise ValueError(f"a finding's `involved` is a tuple of robots' indices, not {involved!r}") from None
        if any(robot >= self._robot_count for robot in robots):
            raise ValueError(f"a finding involves robot {max(robots)}, and the last index is {self._robot_count - 1}")
        return Finding(str(alarm), str(subject), robots, str(reason), bool(may_last))


def _iterate(output: object) -> Iterable[object]:
    if isinstance(output, Finding | str) or not isinstance(output, Iterable):
        raise ValueError(f"expected a list of findings, not {output!r}")
    return output
