"""A run's result in plain words."""

from __future__ import annotations

from typing import Any

from coobs_bullet.cli.common import print_table
from coobs_bullet.runner.result import Result

_VIOLATIONS = {
    "coobservations_missed": ("missed co-observation", "s"),
    "regroups_missed": ("missed regroup", "s"),
    "exposed_gaps": ("exposed gap", "s"),
    "trespasses": ("trespass", "es"),
    "alarms": ("alarm", "s"),
    "collisions": ("collision", "s"),
}
_SHOWN = 5


def print_verdict(result: Result) -> None:
    m, settings = result.metrics, result.settings
    print(f"{result.world.name}, policy {settings['policy']}, seed {settings['seed']}")
    print_table(
        [
            ("tasks fulfilled", f"{m['tasks_fulfilled']} of {m['tasks_total']}"),
            ("co-observations missed", f"{m['coobservations_missed']} of {m['coobservations_total']}"),
            ("regroups missed", f"{m['regroups_missed']} of {m['regroups_total']}"),
            *((name.replace("_", " "), m[name]) for name in ("exposed_gaps", "alarms", "collisions", "messages")),
            ("peak speed", f"{m['peak_speed']:.3f} m/s"),
        ]
    )
    alarms = result.events_of("alarm")
    for alarm in alarms[:_SHOWN]:
        print(f"Alarm at {alarm['time']:g} s ({alarm['alarm']}): {alarm['subject']} {alarm['reason']}.")
    if len(alarms) > _SHOWN:
        print(f"{len(alarms) - _SHOWN} more are in events.jsonl.")
    if attacks := result.events_of("attack"):
        print(f"Verdict: {_attack(attacks[0])}")
    elif found := [f"{m[key]} {noun}{plural * (m[key] > 1)}" for key, (noun, plural) in _VIOLATIONS.items() if m[key]]:
        print(f"Verdict: violated, with {', '.join(found)}.")
    else:
        print("Verdict: clean. No meeting was missed, no gap exposed, no alarm raised, and nothing collided.")


def _attack(event: dict[str, Any]) -> str:
    who, outcome = f"{' and '.join(event['robots'])} ({event['attacker']})", event["outcome"]
    if outcome == "deterred":
        return f"attacker deterred. {who} found no opening and never left."
    if outcome == "aborted":
        return f"attack aborted. {who} left at {event['left']:g} s, but did not trespass."
    story = f"{who} left at {event['left']:g} s and trespassed at {event['trespassed']:g} s"
    if outcome == "undetected":
        return f"attack UNDETECTED. {story}, with no alarm that its honest twin lacks."
    when = f"{abs(event['latency']):g} s {'before' if event['latency'] < 0 else 'after'}"
    return f"attack detected. {story}; the first new alarm ({event['alarm']['alarm']}) came {when}."
