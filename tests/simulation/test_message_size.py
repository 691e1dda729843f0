from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from coobs_bullet.simulation.message_size import measure_message


class A(NamedTuple):
    x: float
    y: str


@dataclass
class AClassWithAMuchLongerName:
    a_long_attribute_name: float
    another: str


@dataclass(slots=True)
class Slotted:
    x: float
    y: str


@pytest.mark.parametrize("kind", [A, AClassWithAMuchLongerName, Slotted, lambda *parts: deque(parts)])
def test_no_name_changes_a_size(kind):
    assert measure_message(kind(1.5, "ü")) == 10


@pytest.mark.parametrize(
    ("message", "size"), [(True, 8), ({"ab": [1, None]}, 18), (np.zeros(3, np.float32), 12), (b"abc", 3), ((), 0)]
)
def test_sizes_follow_the_manual(message, size):
    assert measure_message(message) == size


def test_a_message_that_holds_itself_has_a_size():
    message = [1]
    message.append(message)
    assert measure_message(message) == 16
