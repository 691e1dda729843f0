"""A new rule for which task to take, under the security layer of `coobs`.

Try it: coobs run rush --policy examples/earliest_expiry.py:EarliestExpiry
"""

import math

import coobs_bullet as cb


class EarliestExpiry(cb.ChoosingPolicy):
    """Of the tasks that it could serve securely, each spare robot asks for the one that expires first."""

    def choose(self, obs: cb.Observation, admitted: tuple[cb.Task, ...]) -> cb.Task:
        return min(admitted, key=lambda task: (task.expires, math.dist(task.at, obs.position)))
