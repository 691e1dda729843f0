"""`audit`: a log, a sensor, a world and a user's detectors, loaded and given to the base station."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.logs.audit import Audit, brief_audit, find_alarms, summarize_audit
from coobs_bullet.logs.audit_folder import AUDIT_FOLDER, write_audit
from coobs_bullet.logs.calibration import Calibration
from coobs_bullet.logs.planar import require_flat_world
from coobs_bullet.logs.reading import read_log
from coobs_bullet.runner.detectors import DetectorSpecs, load_detectors
from coobs_bullet.runner.folder import RUN_FOLDER, WORLD_FILE
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.loading import WorldLike, load_world
from coobs_bullet.world.sensing_files import load_sensing


def audit(
    logs: PathLike,
    sensing: PathLike | Mapping[str, object] | Calibration | None = None,
    *,
    world: WorldLike | None = None,
    detectors: DetectorSpecs = (),
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = ignore_progress,
) -> Audit:
    """Run the referee's base station over a fleet's log.

    Args:
        logs: A folder with reports.csv and sightings.csv.
        sensing: A shipped sensor's name, a sensor file, a mapping with its keys, or what `calibrate` returned. By
            default, it is the world's.
        world: A world, as for `run`, which adds walls, forbidden regions, plans and top speeds. Without one, only
            `contradiction` is checked. If a run's folder is given with no sensor and no world, its own world is used.
        detectors: Detectors of your own, each a class, `file.py:Class` or `package.module:Class`. They act beside the
            built-in ones.
        out: A folder for the alarms, the metrics, a picture and the evidence. By default, nothing is written.
        overwrite: Whether to replace an earlier audit in `out`. Other files are never replaced.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

    Returns:
        The alarms, the metrics, and notes on what could not be checked.

    Raises:
        PluginError: A detector cannot be loaded, raises, or returns something unusable.
        CoobsError: The log, the sensor or the world cannot be read, they do not fit, or `out` cannot be written.
    """
    logs = parse_path(logs, "logs")
    out = None if out is None else parse_path(out, "out")
    is_run = RUN_FOLDER.has_marker(logs)
    if is_run and sensing is None and world is None:
        world = logs / WORLD_FILE
    loaded = None if world is None else load_world(world)
    require_flat_world(loaded, "Only a flat world can be audited. A run's own alarms are in its events.jsonl.")
    log = read_log(logs)
    if sensing is not None:
        spec = load_sensing(sensing.sensing if isinstance(sensing, Calibration) else sensing)
    elif loaded is not None:
        spec = loaded.spec.sensing
    else:
        raise CoobsError("an audit needs --sensing or --world. `coobs calibrate` fits a sensor to an honest log.")
    added = load_detectors(detectors)
    if out is not None:
        AUDIT_FOLDER.require_vacant(out, overwrite)
    if is_run and loaded is None:
        note = f"This is a run's folder. To get all of the run's alarms, give its {WORLD_FILE} as --world."
        log = replace(log, notes=(*log.notes, note))
    log, briefing, notes = brief_audit(log, spec, loaded)
    result = summarize_audit(log, find_alarms(log, briefing, added, progress), notes)
    if out is not None:
        settings = {
            "sensing": spec.model_dump(exclude_none=True),
            "world": None if loaded is None else loaded.name,
            "detectors": [factory.name for factory in added],
        }
        write_audit(out, overwrite, result, log, briefing, settings)
    return result
