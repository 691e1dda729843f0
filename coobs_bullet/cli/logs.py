"""`coobs calibrate` and `coobs audit`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.exiting import FAILURE_STATUS
from coobs_bullet.cli.output import print_json, print_table, show_progress
from coobs_bullet.errors import CoobsError

_MOST_ALARMS_SHOWN = 20

_Logs = Annotated[
    Path, typer.Argument(metavar="LOGS", help="A folder with reports.csv and sightings.csv, each of at most 100 MB.")
]
_OutSensor = Annotated[
    Path,
    typer.Option(metavar="FILE", help="The sensor file to write. A picture of the fit goes beside it, as a .png file."),
]
_WorldForFit = Annotated[
    str | None,
    typer.Option(
        "--world", metavar="WORLD", help="The world of the log, for its walls. Without it, walls count as misses."
    ),
]
_WorldForAudit = Annotated[
    str | None,
    typer.Option(
        "--world",
        metavar="WORLD",
        help="The world of the log, which adds walls, forbidden regions, plans and top speeds. Without it, only "
        "sightings and reports are compared.",
    ),
]
_Sensing = Annotated[
    str | None,
    typer.Option(
        metavar="NAME_OR_FILE",
        help="The robots' sensor: a name from `coobs list`, or a file from `coobs calibrate`. By default, the world's.",
    ),
]


def calibrate_sensor(
    logs: _Logs,
    out: _OutSensor = Path("sensor.yaml"),
    world: _WorldForFit = None,
    overwrite: arguments.Overwrite = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Fit the sensor model to the log of an honest fleet.

    It writes a sensor file for --sensing, and a picture of the fit beside the data.

    The exit status is 0 if both are written, and 2 on bad input.
    """
    from coobs_bullet.logs.calibration import calibrate

    result = calibrate(logs, out, world=world, overwrite=overwrite)
    if as_json:
        print_json(vars(result) | {"out": str(out)})
        return
    print(result.to_yaml())
    print("Measured in the log, in metres, seconds and radians:")
    print_table([(name, f"{value:.3g}" if value % 1 else int(value)) for name, value in result.statistics.items()])
    _print_notes(result.notes)
    print(f"Saved {out} and {out.with_suffix('.png')}.")


def audit_logs(
    logs: _Logs,
    sensing: _Sensing = None,
    world: _WorldForAudit = None,
    detector: arguments.Detectors = None,
    overrides: arguments.Overrides = None,
    out: arguments.OutFolder = None,
    overwrite: arguments.Overwrite = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run the referee over a fleet's log.

    It writes a folder with the alarms, the metrics and a picture with a timeline, and says what it could not check.
    A run's folder needs no other argument, because it holds its world.

    The exit status is 0 if there is no alarm, 1 if there is one, and 2 on bad input or if a detector fails.
    """
    from coobs_bullet.logs.audit import describe_alarm_count
    from coobs_bullet.logs.audit_folder import EVENTS_FILE, METRICS_FILE, PICTURE_FILE
    from coobs_bullet.runner.audit import audit
    from coobs_bullet.world.loading import load_world

    if overrides and world is None:
        raise CoobsError("--set changes a world, so it needs --world. To change the sensor, edit its file.")
    if sensing is not None and any(pair.strip().lower().startswith("sensing") for pair in overrides or ()):
        raise CoobsError("--sensing replaces the world's sensor, so --set cannot change it. Edit the sensor's file.")
    loaded = None if world is None else load_world(world, arguments.parse_pairs(overrides, "--set"))
    out = out or arguments.choose_new_folder("audit", logs.resolve().name)
    with show_progress() as progress:
        result = audit(
            logs, sensing, world=loaded, detectors=detector or (), out=out, overwrite=overwrite, progress=progress
        )
    metrics = result.metrics
    if as_json:
        print_json(metrics | {"out": str(out)})
    else:
        count = describe_alarm_count(metrics["alarms"])
        print(f"{count}: {metrics['robots']} robots, {metrics['duration']:.1f} s, {metrics['sightings']} sightings.")
        for alarm in result.events[:_MOST_ALARMS_SHOWN]:
            involved = ", ".join(alarm["involved"])
            print(f"  {alarm['time']:.1f} s, {alarm['alarm']}: {alarm['subject']} {alarm['reason']} ({involved})")
        if len(result.events) > _MOST_ALARMS_SHOWN:
            print(f"  and {len(result.events) - _MOST_ALARMS_SHOWN} more")
        _print_notes(result.notes)
        print(f"Saved in {out}: {PICTURE_FILE}, {EVENTS_FILE} and {METRICS_FILE}.")
    if result.events:
        raise typer.Exit(FAILURE_STATUS)


def _print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(f"Note: {note}")
