"""`calibrate`: from an honest log to a sensor file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike, require_vacant_file, write_file_atomically
from coobs_bullet.logs.planar import require_flat_world
from coobs_bullet.logs.reading import read_log
from coobs_bullet.logs.sensor_fit import fit_sensor, measure_statistics
from coobs_bullet.logs.world_match import match_robots
from coobs_bullet.world.loading import WorldLike, load_world

_SENSOR_FORMAT = 1
_FEW_SIGHTINGS = 1000
_LINE_WIDTH = 120


@dataclass(frozen=True)
class Calibration:
    """A sensor that was fitted to a log, as `calibrate` returns it.

    Attributes:
        sensing: The keys of a world's `sensing`, which `audit` also takes.
        statistics: Figures of the log that need no model. docs/how-to/real-logs.md defines each.
        notes: What could not be fitted, and what was left out or assumed, in whole sentences.
    """

    sensing: dict[str, Any]
    statistics: dict[str, float]
    notes: list[str]

    def to_yaml(self) -> str:
        """Return the sensor file."""
        keys = {"format": _SENSOR_FORMAT} | self.sensing
        body = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, width=_LINE_WIDTH)
        return f"# Fitted by `coobs calibrate` to {self.statistics['sightings']} sightings.\n{body}"


def calibrate(
    logs: PathLike, out: PathLike | None = None, *, world: WorldLike | None = None, overwrite: bool = False
) -> Calibration:
    """Fit the sensor model to the log of an honest fleet.

    Args:
        logs: A folder with reports.csv and sightings.csv.
        out: The sensor file to write. A picture of the fit beside the data goes next to it, as a .png file. By
            default, nothing is written.
        world: A world, as for `run`, for its walls and its robots' sizes. Without it, walls count as misses.
        overwrite: Whether to replace those two files.

    Returns:
        The sensor, the log's statistics, and notes on what was assumed.

    Raises:
        CoobsError: The log cannot be read, has too few sightings, or contradicts itself, or `out` cannot be written.
    """
    logs = parse_path(logs, "logs")
    out = None if out is None else parse_path(out, "out")
    if out is not None:
        _require_vacant(out, overwrite)
    loaded = None if world is None else load_world(world)
    require_flat_world(loaded)
    log = read_log(logs)
    if loaded is not None:
        log = match_robots(log, loaded)
    fit = fit_sensor(log, loaded)
    statistics = measure_statistics(fit)
    notes = [*log.notes, "The reports were taken for the truth, so any pose error is part of the other errors."]
    if loaded is None:
        notes.append("With no world, a robot behind a wall counts as missed.")
    if statistics["sightings"] < _FEW_SIGHTINGS:
        notes.append(f"With fewer than {_FEW_SIGHTINGS} sightings, the fit is rough.")
    keys = fit.sensing.model_dump(exclude_none=True, exclude={"tolerance", "noise", "miss"})
    result = Calibration(keys, statistics, notes)
    if out is not None:
        from coobs_bullet.logs.calibration_plot import write_calibration_plot  # Matplotlib is slow to load

        with (
            write_file_atomically(out, overwrite) as draft,
            write_file_atomically(out.with_suffix(".png"), overwrite) as picture,
        ):
            draft.write_text(result.to_yaml(), encoding="utf-8", newline="\n")
            write_calibration_plot(fit, picture)
    return result


def _require_vacant(out: Path, overwrite: bool) -> None:
    if out.suffix.lower() in (".png", ".csv") or not out.name or out.is_dir():
        raise CoobsError(f"{out}: --out names the sensor file to write, such as sensor.yaml.")
    for path in (out, out.with_suffix(".png")):
        require_vacant_file(path, overwrite)
