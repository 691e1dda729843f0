"""Films and pictures as files."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import imageio.v2 as imageio
import numpy as np
from PIL import Image

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering.frames import Studio

FILM_SUFFIXES = (".mp4", ".gif")
_GIF_SIZE = 896, 504
_MOST_GIF_FRAMES = 1500  # Pillow holds a GIF's frames in memory


def frame_times(end: float, fps: float, speed: float) -> Array:
    """The first frame is at 0 and the last at the end."""
    return np.minimum(np.arange(int(np.ceil(end * fps / speed - 1e-9)) + 1) * speed / fps, end)


def write_picture(pixels: Array, path: Path) -> None:
    Image.fromarray(pixels).save(path)


def write_film(studio: Studio, times: Array, fps: float, path: Path, advance: Callable[[], None]) -> None:
    def frames() -> Iterator[Array]:
        for time in times.tolist():
            yield studio.frame(time)
            advance()

    if path.suffix.lower() != ".gif":
        _write_mp4(frames(), fps, path)
    elif len(times) > _MOST_GIF_FRAMES:
        raise CoobsError(f"a GIF of {len(times)} frames is over the limit of {_MOST_GIF_FRAMES}. Raise --speed.")
    else:
        samples = [studio.frame(time) for time in times[:: max(len(times) // 6, 1)].tolist()]
        _write_gif(frames(), samples, fps, path)


def _write_mp4(frames: Iterable[Array], fps: float, path: Path) -> None:
    """imageio-ffmpeg brings its own ffmpeg, which encodes in its own process while frames are drawn."""
    settings = ["-preset", "veryfast", "-crf", "20", "-movflags", "+faststart"]
    options = {"fps": fps, "codec": "libx264", "quality": None, "output_params": settings, "ffmpeg_log_level": "quiet"}
    with contextlib.closing(imageio.get_writer(path, format="FFMPEG", **options)) as writer:  # type: ignore[arg-type]
        for frame in frames:
            writer.append_data(frame)
    try:  # ffmpeg's exit status is not passed on, and it writes the index last
        imageio.get_reader(path, format="FFMPEG").close()
    except OSError:
        raise OSError("ffmpeg could not finish the film") from None


def _write_gif(frames: Iterable[Array], samples: list[Array], fps: float, path: Path) -> None:
    """One palette for all frames, so that only what moves is stored."""
    colours = Image.fromarray(np.vstack(samples)).quantize(255, method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    pictures = (
        Image.fromarray(frame)
        .resize(_GIF_SIZE, Image.Resampling.LANCZOS)
        .quantize(palette=colours, dither=Image.Dither.NONE)
        for frame in frames
    )
    next(pictures).save(path, save_all=True, append_images=pictures, duration=1000 / fps, loop=0)
