"""Films and pictures as files."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imageio.v2 as imageio
import imageio_ffmpeg
import numpy as np
from PIL import Image

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering.frames import HEIGHT, WIDTH, FrameRenderer

_GIF_SIZE = 896, 504
_MOST_GIF_FRAMES = 1500  # Pillow holds a GIF's frames in memory


def frame_times(end: float, fps: float, speed: float) -> Array:
    """The first frame is at 0 and the last at the end."""
    return np.minimum(np.arange(int(np.ceil(end * fps / speed - 1e-9)) + 1) * speed / fps, end)


def write_picture(pixels: Array, path: Path) -> None:
    Image.fromarray(pixels).save(path)


def write_video(studio: FrameRenderer, times: Array, fps: float, path: Path, advance: Callable[[], None]) -> None:
    def frames(draw: Callable[[float], Array]) -> Iterator[Array]:
        for time in times.tolist():
            yield draw(time)
            advance()

    if path.suffix.lower() != ".gif":
        try:
            _write_mp4(frames(studio.draw), fps, path)
        except (OSError, RuntimeError) as error:  # imageio-ffmpeg raises the second when it finds no ffmpeg
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            advice = "Check the free disk space and memory, and IMAGEIO_FFMPEG_EXE if it is set."
            raise CoobsError(f"the video encoder, ffmpeg, failed: {cause}. {advice}") from error
    elif len(times) > _MOST_GIF_FRAMES:
        raise CoobsError(f"a GIF of {len(times)} frames is over the limit of {_MOST_GIF_FRAMES}. Raise --speed.")
    else:
        samples = [studio.frame(time) for time in times[:: max(len(times) // 6, 1)].tolist()]
        _write_gif(frames(studio.frame), samples, fps, path)


def _write_mp4(frames: Iterable[Array], fps: float, path: Path) -> None:
    """imageio-ffmpeg brings its own ffmpeg. A thread feeds it one RGBA frame while the next is drawn."""
    settings = ["-preset", "superfast", "-crf", "21", "-sws_flags", "fast_bilinear", "-movflags", "+faststart"]
    options = {"pix_fmt_in": "rgba", "codec": "libx264", "quality": None, "ffmpeg_log_level": "quiet"}
    writer = imageio_ffmpeg.write_frames(path, (WIDTH, HEIGHT), fps=fps, output_params=settings, **options)
    outgoing = np.empty((HEIGHT, WIDTH, 4), dtype=np.uint8)
    with contextlib.closing(writer), ThreadPoolExecutor(1) as feeder:
        sent = feeder.submit(writer.send, None)
        for frame in frames:
            sent.result()
            outgoing[:] = frame
            sent = feeder.submit(writer.send, outgoing)
        sent.result()
    try:  # ffmpeg's exit status is not passed on, and it writes the index last
        imageio.get_reader(path, format="FFMPEG").close()
    except OSError:
        raise OSError("it did not finish the video") from None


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
