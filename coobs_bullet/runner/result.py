"""A finished run, which can be read, saved and rendered."""

from __future__ import annotations

import contextlib
import math
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike, write_file_atomically
from coobs_bullet.files.escaping import protect_path
from coobs_bullet.interface.record import Record
from coobs_bullet.logs.planar import require_loggable
from coobs_bullet.logs.writing import write_logs
from coobs_bullet.replay.document import format_frame, write_page
from coobs_bullet.replay.recording import Recording, record_run
from coobs_bullet.runner.folder import MAP_FILE, REPLAY_FILE, RUN_FOLDER, VIDEO_FILE, read_run, write_run
from coobs_bullet.runner.plugins import split_spec
from coobs_bullet.utils.progress import Progress, ignore_progress

_VIDEO_SUFFIXES = (".mp4", ".gif")
_VECTOR_SUFFIXES = (".pdf", ".svg")
_MP4_FPS = 30
_GIF_FPS = 10
_MIN_FPS = 1
_MAX_FPS = 240
_MIN_SPEED = 0.01  # times real time


@dataclass(frozen=True, repr=False)
class Result(Record):
    """A finished run, as `run` and `load_run` return it.

    Attributes:
        world: The world as it was run, which is saved as world.yaml.
        trace: The state at every control step, which is saved as trace.npz.
        events: The events in the order of time, which are saved as events.jsonl.
        metrics: The flat metrics by name, which are saved as metrics.json.
        settings: How the run was made, which is saved as run.json. Its keys are `format`, `policy`, `options`, `seed`,
            `attacker`, `attacker_options`, `compromised` and `versions`. A run with detectors of your own also has
            `detectors`, and an incomplete run has `error`.
    """

    settings: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Result of {self.world.name!r}: {self._format_subtitle()}>"

    def _repr_html_(self) -> str:
        """Return the replay, which Jupyter shows."""
        return format_frame([record_result(self)])

    def save(
        self,
        out: PathLike,
        *,
        video: bool = True,
        logs: bool = False,
        overwrite: bool = False,
        progress: Progress = ignore_progress,
    ) -> None:
        """Write the run's folder, whole or not at all, and then add its video.

        Args:
            out: The folder. It must be new or empty, unless `overwrite` is set.
            video: Whether to make replay.html and video.mp4. The video takes most of the time.
            logs: Whether to write reports.csv and sightings.csv. With an ideal sensor, the run must have been made
                with `logs=True`. Logs are planar, so a world with a ceiling has none.
            overwrite: Whether to replace an earlier run in the folder. Other files are never replaced.
            progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

        Raises:
            CoobsError: The folder cannot be written, or the video cannot be made. In the second case the run is saved
                without it.
        """
        folder = parse_path(out, "out")
        if logs:
            require_loggable(self.world)
        with RUN_FOLDER.write_atomically(folder, overwrite) as draft:
            write_run(draft, self, self.settings)
            if logs:
                write_logs(draft, self.trace, self.world.site.sensor)
            self._write_picture(draft / MAP_FILE, time=None, view=None)
        if not video:
            return
        self.write_replay(folder / REPLAY_FILE)
        try:
            self.render(folder / VIDEO_FILE, progress=progress)
        except CoobsError as error:
            command = shlex.join(["coobs", "render", protect_path(os.fspath(out))])
            raise CoobsError(f"{error}\nThe run is saved in {out}, without its video. To make it: {command}") from error

    def write_replay(self, out: PathLike, *, beside: Result | None = None, overwrite: bool = False) -> None:
        """Write the interactive replay, which is one HTML file that works offline.

        Args:
            out: The file. Its name must end in .html.
            beside: A second run to show in step with this one, such as an attack's honest twin.
            overwrite: Whether to replace the file if it exists.

        Raises:
            CoobsError: The file cannot be written, or `beside` is not a `Result`.
        """
        if not isinstance(beside, Result | None):
            raise CoobsError(f"`beside` is a Result, not {type(beside).__name__}. `load_run` reads one from a folder.")
        path = parse_path(out, "out")
        write_page([record_result(result) for result in (self, beside) if result is not None], path, overwrite)

    def render(
        self,
        out: PathLike,
        *,
        time: float | None = None,
        fps: float | None = None,
        speed: float = 1.0,
        view: Sequence[float] | None = None,
        overwrite: bool = False,
        progress: Progress = ignore_progress,
    ) -> None:
        """Write a video, a picture or a figure of the run.

        Args:
            out: The file. A name that ends in .mp4 or .gif gives a video, and one that ends in .png gives a picture.
                One that ends in .pdf or .svg gives a figure: a view from above for one column of a paper. In a
                world with a ceiling, a view from the side is below it.
            time: For a picture or a figure, the moment to show [s]. By default, it shows the whole run at once.
            fps: For a video, the frames per second, from 1 to 240. By default 30, or 10 for a GIF.
            speed: For a video, how many times faster than real time it plays. It must be at least 0.01.
            view: The part of the floor to show, as (xmin, ymin, xmax, ymax) in the world's frame [m]. By default, all
                the open floor is shown.
            overwrite: Whether to replace the file if it exists.
            progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

        Raises:
            CoobsError: An argument is out of range, the file cannot be written, or the video encoder fails.
        """
        path = parse_path(out, "out")
        self._check_file_and_time(path, time)
        _check_rates(fps, speed)
        if view is not None:
            self._check_view(view)
        with write_file_atomically(path, overwrite) as draft:
            if path.suffix.lower() == ".png":
                self._write_picture(draft, time, view)
            elif path.suffix.lower() in _VECTOR_SUFFIXES:
                from coobs_bullet.rendering.top_view import write_top_view

                write_top_view(self, draft, time, view)
            else:
                self._write_video(draft, fps, speed, view, progress)

    @property
    def _end_time(self) -> float:
        return float(self.trace.time[-1])

    def _check_file_and_time(self, path: Path, time: float | None) -> None:
        suffix = path.suffix.lower()
        if suffix not in (*_VIDEO_SUFFIXES, ".png", *_VECTOR_SUFFIXES):
            raise CoobsError(f"{path}: the name must end in .mp4, .gif, .png, .pdf or .svg.")
        if time is not None and (suffix in _VIDEO_SUFFIXES or not _is_between(time, 0, self._end_time)):
            raise CoobsError(f"a frame needs a .png, .pdf or .svg file, and a time from 0 to {self._end_time:g} s.")

    def _check_view(self, view: Sequence[float]) -> None:
        bounds = self.world.spec.bounds
        if not _is_box_within(view, bounds):
            raise CoobsError(f"the view is xmin, ymin, xmax, ymax, within the bounds {bounds}.")

    def _write_picture(self, path: Path, time: float | None, view: Sequence[float] | None) -> None:
        # Rendering is imported only when it is needed, since Matplotlib is slow to load.
        from coobs_bullet.rendering.frames import FrameRenderer
        from coobs_bullet.rendering.video import write_picture

        with contextlib.closing(FrameRenderer(self.world, view)) as renderer:
            renderer.set_record(self, self._format_subtitle())
            if time is None:
                write_picture(renderer.render_frame(self._end_time, whole_run=True), path)
            else:
                write_picture(renderer.render_frame(time), path)

    def _write_video(
        self, path: Path, fps: float | None, speed: float, view: Sequence[float] | None, progress: Progress
    ) -> None:
        from coobs_bullet.rendering.frames import FrameRenderer
        from coobs_bullet.rendering.video import compute_frame_times, write_video

        if fps is None:
            fps = _GIF_FPS if path.suffix.lower() == ".gif" else _MP4_FPS
        times = compute_frame_times(self._end_time, fps, speed)
        with contextlib.closing(FrameRenderer(self.world, view)) as renderer:
            renderer.set_record(self, self._format_subtitle())
            write_video(renderer, times, fps, path, progress("making the video", len(times)))

    def _format_subtitle(self) -> str:
        parts = [] if self.metrics.get("complete", True) else ["INCOMPLETE"]
        parts.append(f"policy {split_spec(str(self.settings['policy'])).name}")
        if self.settings["attacker"]:
            parts.append(f"attacker {split_spec(str(self.settings['attacker'])).name}")
        parts.append(f"seed {self.settings['seed']}")
        return " · ".join(parts)


def record_result(result: Result) -> Recording:
    """Return a run as the replay takes it."""
    return record_run(result, result._format_subtitle(), result.settings.get("error"))


def _check_rates(fps: float | None, speed: float) -> None:
    is_speed_valid = _is_between(speed, _MIN_SPEED, math.inf) and math.isfinite(speed)
    is_fps_valid = fps is None or _is_between(fps, _MIN_FPS, _MAX_FPS)
    if not (is_speed_valid and is_fps_valid):
        raise CoobsError(f"the speed must be at least {_MIN_SPEED}, and fps from {_MIN_FPS} to {_MAX_FPS}.")


def _is_between(value: float, least: float, most: float) -> bool:
    try:
        return least <= value <= most
    except TypeError:  # It is no number.
        return False


def _is_box_within(box: Sequence[float], bounds: Sequence[float]) -> bool:
    xmin, ymin, xmax, ymax = bounds
    try:
        left, bottom, right, top = box
        return xmin <= left < right <= xmax and ymin <= bottom < top <= ymax
    except (TypeError, ValueError):  # It is not four numbers.
        return False


def load_run(path: PathLike) -> Result:
    """Read a saved run. Nothing in its folder is executed, so it needs neither its policy nor its attacker.

    Args:
        path: A folder that `coobs run`, `run` or `Result.save` wrote, with this version or an earlier one.

    Returns:
        The run, as `run` returned it.

    Raises:
        CoobsError: The folder is not a run's, one of its files is missing or damaged, or its format is a later one.
    """
    record, settings = read_run(parse_path(path, "path"))
    return Result(**vars(record), settings=dict(settings))
