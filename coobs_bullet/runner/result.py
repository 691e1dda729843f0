"""A finished run: to read, to save and to film."""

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
from coobs_bullet.files.atomic import PathLike, write_file_atomically, write_folder_atomically
from coobs_bullet.files.escaping import protect_path
from coobs_bullet.interface.record import Record
from coobs_bullet.runner import folder
from coobs_bullet.utils.progress import Progress, ignore_progress


@dataclass(frozen=True, repr=False)
class Result(Record):
    """`world`, `trace`, `events` and `metrics` are as in the run's files, and `settings` as in run.json."""

    settings: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Result of {self.world.name!r}: {self._subtitle()}>"

    def save(
        self, out: PathLike, *, video: bool = True, overwrite: bool = False, progress: Progress = ignore_progress
    ) -> None:
        """Write the run's folder, whole or not at all, and then add its video.

        Raises:
            CoobsError: The folder cannot be written, or the video cannot be made. The run is then saved without it.
        """
        with write_folder_atomically(Path(out), folder.FILES, folder.MARKER, overwrite) as draft:
            folder.write_data(draft, self, self.settings)
            self._draw(draft / "map.png", progress)
        if not video:
            return
        try:
            self.render(Path(out) / "video.mp4", progress=progress)
        except CoobsError as error:
            command = shlex.join(["coobs", "render", protect_path(os.fspath(out))])
            raise CoobsError(f"{error}\nThe run is saved in {out}, without its video. To make it: {command}") from error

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
        """Write a film (.mp4, .gif), or a picture (.png) of the whole run or of the frame at `time`.

        `view` is the part of the floor to show: xmin, ymin, xmax, ymax.
        """
        path, end = Path(out), float(self.trace.time[-1])
        if path.suffix.lower() not in (".mp4", ".gif", ".png"):
            raise CoobsError(f"{path}: the name must end in .mp4, .gif or .png.")
        if time is not None and not (path.suffix.lower() == ".png" and 0 <= time <= end):
            raise CoobsError(f"a frame needs a .png file, and a time from 0 to {end:g} s.")
        if not (0.01 <= speed < math.inf and (fps is None or 1 <= fps <= 240)):
            raise CoobsError("the speed must be at least 0.01, and fps from 1 to 240.")
        if view is not None:
            xmin, ymin, xmax, ymax = self.world.spec.bounds
            if not (len(view) == 4 and xmin <= view[0] < view[2] <= xmax and ymin <= view[1] < view[3] <= ymax):
                raise CoobsError(f"the view is xmin, ymin, xmax, ymax, within the bounds {self.world.spec.bounds}.")
        with write_file_atomically(path, overwrite) as draft:
            self._draw(draft, progress, time, fps, speed, view)

    def _draw(
        self,
        path: Path,
        progress: Progress,
        time: float | None = None,
        fps: float | None = None,
        speed: float = 1.0,
        view: Sequence[float] | None = None,
    ) -> None:
        from coobs_bullet.rendering.frames import FrameRenderer
        from coobs_bullet.rendering.video import frame_times, write_picture, write_video

        end = float(self.trace.time[-1])
        with contextlib.closing(FrameRenderer(self.world, view)) as studio:
            studio.show(self, self._subtitle())
            if path.suffix.lower() == ".png":
                write_picture(studio.frame(end if time is None else time, whole_run=time is None), path)
            else:
                rate = fps or (10 if path.suffix.lower() == ".gif" else 30)
                times = frame_times(end, rate, speed)
                write_video(studio, times, rate, path, progress("filming", len(times)))

    def _subtitle(self) -> str:
        policy, attacker = (
            self.settings[key] and str(self.settings[key]).rpartition(":")[2] for key in ("policy", "attacker")
        )
        parts = [f"policy {policy}", attacker and f"attacker {attacker}", f"seed {self.settings['seed']}"]
        return " · ".join(part for part in ["INCOMPLETE" * (not self.metrics.get("complete", True)), *parts] if part)


def load_run(path: PathLike) -> Result:
    """Read a run's folder."""
    record, settings = folder.read_data(Path(path))
    return Result(**vars(record), settings=settings)
