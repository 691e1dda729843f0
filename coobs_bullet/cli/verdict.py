"""A run's result in plain words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from coobs_bullet.cli.output import print_table
from coobs_bullet.interface.events import AlarmEvent, AttackEvent, Event
from coobs_bullet.interface.record import Metrics
from coobs_bullet.runner.result import Result

_VIOLATION_NOUNS = {  # by metric, the singular and the plural
    "coobservations_missed": ("missed co-observation", "missed co-observations"),
    "regroups_missed": ("missed regroup", "missed regroups"),
    "exposed_gaps": ("exposed gap", "exposed gaps"),
    "trespasses": ("trespass", "trespasses"),
    "alarms": ("alarm", "alarms"),
    "collisions": ("collision", "collisions"),
}
_MAX_SHOWN_ALARMS = 5
_MAX_SHOWN_TASKS = 12


def print_verdict(result: Result) -> None:
    """Print a run's main metrics, why tasks were not served, its first alarms and its verdict."""
    print(f"{result.world.name}, policy {result.settings['policy']}, seed {result.settings['seed']}")
    _print_metrics(result.metrics)
    _print_unserved_tasks([event for event in result.events_of("task_unserved") if not event.get("declared")])
    _print_alarms(result.events_of("alarm"))
    attacks = result.events_of("attack")
    verdict = _describe_attack(attacks[0]) if attacks else _describe_violations(result.metrics)
    print(f"Verdict: {verdict}")
    if result.metrics.get("trespass_depth"):
        depth, covered = result.metrics["trespass_depth"], result.metrics["guaranteed_depth"]
        print(f"The trespass was {depth:.2f} m deep. With this sensor, the guarantee holds from {covered:.2f} m.")


def _print_metrics(metrics: Metrics) -> None:
    value = []
    if "value_total" in metrics:
        value.append(("value fulfilled", f"{metrics['value_fulfilled']:g} of {metrics['value_total']:g}"))
    print_table(
        [
            ("tasks fulfilled", f"{metrics['tasks_fulfilled']} of {metrics['tasks_total']}"),
            *value,
            ("co-observations missed", f"{metrics['coobservations_missed']} of {metrics['coobservations_total']}"),
            ("regroups missed", f"{metrics['regroups_missed']} of {metrics['regroups_total']}"),
            ("exposed gaps", metrics["exposed_gaps"]),
            ("alarms", metrics["alarms"]),
            ("collisions", metrics["collisions"]),
            ("messages", metrics["messages"]),
            ("peak speed", f"{metrics['peak_speed']:.3f} m/s"),
        ]
    )


def _print_unserved_tasks(events: Sequence[Event]) -> None:
    for event in events[:_MAX_SHOWN_TASKS]:
        print(f"Not served: {event['task']}. {event['reason']} {event['advice'] or ''}".rstrip())
    rest = Counter(event["cause"] for event in events[_MAX_SHOWN_TASKS:])
    if rest:
        causes = ", ".join(f"{count} {cause}" for cause, count in rest.most_common())
        print(f"The reasons for {rest.total()} more are in events.jsonl: {causes}.")


def _print_alarms(alarms: Sequence[AlarmEvent]) -> None:
    for alarm in alarms[:_MAX_SHOWN_ALARMS]:
        print(f"Alarm at {alarm['time']:g} s ({alarm['alarm']}): {alarm['subject']} {alarm['reason']}.")
    if len(alarms) > _MAX_SHOWN_ALARMS:
        print(f"{len(alarms) - _MAX_SHOWN_ALARMS} more are in events.jsonl.")


def _describe_violations(metrics: Metrics) -> str:
    violations = []
    for metric, (singular, plural) in _VIOLATION_NOUNS.items():
        count = metrics[metric]
        if count > 0:
            violations.append(f"{count} {singular if count == 1 else plural}")
    if violations:
        return f"violated, with {', '.join(violations)}."
    return "clean. No co-observation was missed, no gap exposed, no alarm raised, and nothing collided."


def _describe_attack(attack: AttackEvent) -> str:
    who = f"{' and '.join(attack['robots'])} ({attack['attacker']})"
    if attack["outcome"] == "deterred":
        return f"attacker deterred. {who} found no opening and never left."
    if attack["outcome"] == "aborted":
        return f"attack aborted. {who} left at {attack['left']:g} s, but did not trespass."
    trespass = f"{who} left at {attack['left']:g} s and trespassed at {attack['trespassed']:g} s"
    if attack["outcome"] == "undetected":
        return f"attack UNDETECTED. {trespass}, with no alarm that its honest twin lacks."
    alarm = attack["alarm"]
    latency = attack["latency"]
    assert alarm is not None and latency is not None
    when = f"{abs(latency):g} s {'before' if latency < 0 else 'after'}"
    return f"attack detected. {trespass}; the first new alarm ({alarm['alarm']}) came {when}."
