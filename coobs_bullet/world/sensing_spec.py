"""The `sensing` section of a world file. docs/reference/sensor.md describes the model that its keys set."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import AfterValidator, Field, field_validator, model_validator

from coobs_bullet.files.fields import NonNegative, Positive, Probability
from coobs_bullet.files.sections import Section

_IDEAL_KEYS = frozenset({"range", "tolerance", "noise", "miss"})
_FULL_TURN_RAD = 6.29  # 2π as people round it


def _require_radians(angle: float) -> float:
    if angle > _FULL_TURN_RAD:
        raise ValueError(f"angles are in radians, and at most 2π. {angle:g}° is {math.radians(angle):.3g}.")
    return angle


Angle = Annotated[float, Field(gt=0), AfterValidator(_require_radians)]
SmallAngle = Annotated[float, Field(ge=0, le=1)]


class Misses(Section):
    """How often a robot in plain view is not seen.

    Attributes:
        near: Outside a burst, the chance that a look misses a robot at `min_range`.
        far: The same at `range`. It is linear in between, and is `near` if it is left out.
        burst_share: The share of the time for which one robot is in a burst for one observer, and so is never seen.
        burst_length: The mean length of a burst [s].
    """

    near: Probability = 0.0
    far: Probability | None = None
    burst_share: Annotated[float, Field(ge=0, le=0.9)] = 0.0
    burst_length: Positive = 1.0


class MeasurementError(Section):
    """The Gaussian error of a range [m] or of a bearing [rad].

    Attributes:
        near: Its standard deviation at `min_range`.
        far: The same at `range`. It is linear in between, and is `near` if it is left out.
        persistence: The share of its variance that persists from look to look. The rest is drawn anew at each.
        memory: The time in which the correlation of the persistent part falls to 1/e [s].
    """

    near: NonNegative = 0.0
    far: NonNegative | None = None
    persistence: Probability = 0.0
    memory: Positive = 5.0


class RangeBias(Section):
    """The known distortion of a raw range, which robots and the base station take out again.

    At a true range r and a bearing b, the sensor reads offset + scale · r · (1 − off_axis · (1 − cos b)).

    Attributes:
        offset: What is added to every range [m].
        scale: What every range is multiplied by.
        off_axis: It is 0 for a sensor that measures range, and 1 for a camera that measures depth along its axis.
    """

    offset: Annotated[float, Field(ge=-5, le=5)] = 0.0
    scale: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    off_axis: Annotated[float, Field(ge=-2, le=2)] = 0.0


class PoseError(Section):
    """The Gaussian error in a robot's knowledge of its own pose, which its self-reports and sightings inherit.

    Attributes:
        position: Its standard deviation along each axis [m].
        heading: Its standard deviation in heading [rad].
        memory: The time in which its correlation falls to 1/e [s].
    """

    position: NonNegative = 0.0
    heading: SmallAngle = 0.0
    memory: Positive = 5.0


class Sensing(Section):
    """How robots see each other. With any key after `miss`, the sensor is real, and the referee is statistical.

    Attributes:
        range: How far a robot sees [m].
        tolerance: How far a sighting may be from the self-report of the robot that is seen [m].
        noise: The standard deviation of a sighting's error along each axis [m].
        miss: The chance that one look at one robot fails.
        min_range: How near a robot can be and still be seen [m].
        field_of_view: The whole angle that the sensor sees [rad]. By default, it sees all round.
        pan_rate: How fast the sensor can turn on the body [rad/s]. By default, it is fixed to the body.
        rate: The looks in a second. By default, and at most, there is one in each control step.
        misses: How often a robot in plain view is not seen.
        range_error: The error of a range [m].
        range_bias: The known distortion of a raw range.
        bearing_error: The error of a bearing [rad].
        misreads: The chance that a sighting names the wrong robot, or has a range that is off by any amount.
        occlusion: Whether robots hide one another.
        pose_error: The error in a robot's knowledge of its own pose.
        false_alarms: The budget of false alarms in a robot-hour. By default, it is 1.
        depth: The least depth of trespass that the guarantee covers [m]. By default, it follows from the errors.
    """

    range: Positive = 1.0
    tolerance: Positive = 0.05
    noise: NonNegative = 0.0
    miss: Probability = 0.0
    min_range: NonNegative | None = None
    field_of_view: Angle | None = None
    pan_rate: Positive | None = None
    rate: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    misses: Misses | None = None
    range_error: MeasurementError | None = None
    range_bias: RangeBias | None = None
    bearing_error: MeasurementError | None = None
    misreads: Annotated[float, Field(ge=0, le=0.1)] | None = None
    occlusion: bool | None = None
    pose_error: PoseError | None = None
    false_alarms: Annotated[float, Field(ge=1e-4, le=1000)] | None = None
    depth: NonNegative | None = None

    @property
    def is_real(self) -> bool:
        """Whether any key of a real sensor is set."""
        return any(value is not None for key, value in self if key not in _IDEAL_KEYS)

    @field_validator("misses", "range_error", "bearing_error", mode="before")
    @classmethod
    def _refuse_one_value(cls, given: object) -> object:
        if isinstance(given, str | int | float):
            raise ValueError("one value is not enough here. Write it as {near: 0.02}, or as {near: 0.02, far: 0.1}.")
        return given

    @model_validator(mode="after")
    def _check_ranges(self) -> Sensing:
        if self.min_range is not None and self.min_range >= self.range:
            raise ValueError(f"min_range must be under range, which is {self.range:g} m.")
        return self
