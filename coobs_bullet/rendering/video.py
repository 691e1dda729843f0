"""Videos and pictures as files."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imageio.v2
import imageio_ffmpeg
import numpy as np
from PIL import Image

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering.frames import HEIGHT, WIDTH, FrameRenderer
from coobs_bullet.utils.progress import Advance

_FRAME_TOLERANCE = 1e-9  # of a frame, so that rounding adds none
_FFMPEG_FLAGS = ("-preset", "superfast", "-crf", "21", "-sws_flags", "fast_bilinear", "-movflags", "+faststart")
_GIF_SIZE_PX = (896, 504)
_MAX_GIF_FRAMES = 1500  # Pillow holds a GIF's frames in memory
_GIF_COLOURS = 255
_PALETTE_SAMPLES = 6  # about so many frames decide a GIF's colours
_PALETTE_KMEANS = 2  # Pillow's threshold for refining those colours
_MS_PER_S = 1000


def compute_frame_times(end: float, fps: float, speed: float) -> Array:
    """Return the time in the run [s] of each frame of a video. The first is 0, and the last is `end`."""
    interval_count = int(np.ceil(end * fps / speed - _FRAME_TOLERANCE))
    return np.minimum(np.arange(interval_count + 1) * speed / fps, end)


def write_picture(pixels: Array, path: Path) -> None:
    """Write RGB pixels in the format that the path's suffix names."""
    Image.fromarray(pixels).save(path)


def write_video(renderer: FrameRenderer, times: Array, fps: float, path: Path, advance: Advance) -> None:
    """Write the frames at `times` [s] as a GIF if the path ends in .gif, or else as an MP4.

    Raises:
        CoobsError: The encoder fails, or a GIF would have too many frames.
    """
    if path.suffix.lower() == ".gif":
        _write_gif(renderer, times, fps, path, advance)
        return
    try:
        _write_mp4(_make_frames(renderer.draw_frame, times, advance), fps, path)
    except (OSError, RuntimeError) as error:  # imageio-ffmpeg raises the second when it finds no ffmpeg
        cause, _, _ = str(error).strip().partition("\n")
        advice = "Check the free disk space and memory, and IMAGEIO_FFMPEG_EXE if it is set."
        raise CoobsError(f"the video encoder, ffmpeg, failed: {cause.rstrip('.')}. {advice}") from error


def _make_frames(draw: Callable[[float], Array], times: Array, advance: Advance) -> Iterator[Array]:
    for time in times.tolist():
        yield draw(time)
        advance()


def _write_mp4(frames: Iterable[Array], fps: float, path: Path) -> None:
    """Encode RGBA frames with imageio-ffmpeg's own ffmpeg. A thread feeds it each frame while the next is drawn."""
    writer = imageio_ffmpeg.write_frames(
        path,
        (WIDTH, HEIGHT),
        fps=fps,
        output_params=list(_FFMPEG_FLAGS),
        pix_fmt_in="rgba",
        codec="libx264",
        quality=None,
        ffmpeg_log_level="quiet",
    )
    outgoing = np.empty((HEIGHT, WIDTH, 4), dtype=np.uint8)
    with contextlib.closing(writer), ThreadPoolExecutor(1) as feeder:
        sending = feeder.submit(writer.send, None)  # this starts ffmpeg
        for frame in frames:
            sending.result()
            outgoing[:] = frame
            sending = feeder.submit(writer.send, outgoing)
        sending.result()
    try:  # ffmpeg's exit status is not passed on, but it writes the index last, and no reader opens a file without it
        imageio.v2.get_reader(path, format="FFMPEG").close()
    except OSError:
        raise OSError("it did not finish the video") from None


def _write_gif(renderer: FrameRenderer, times: Array, fps: float, path: Path, advance: Advance) -> None:
    """Write a GIF with one palette for all frames, so that only what moves is stored."""
    if len(times) > _MAX_GIF_FRAMES:
        raise CoobsError(f"a GIF of {len(times)} frames is over the limit of {_MAX_GIF_FRAMES}. Raise --speed.")
    stride = max(len(times) // _PALETTE_SAMPLES, 1)
    samples = Image.fromarray(np.vstack([renderer.render_frame(time) for time in times[::stride].tolist()]))
    colours = samples.quantize(_GIF_COLOURS, method=Image.Quantize.MAXCOVERAGE, kmeans=_PALETTE_KMEANS)
    pictures = (_reduce_for_gif(frame, colours) for frame in _make_frames(renderer.render_frame, times, advance))
    next(pictures).save(path, save_all=True, append_images=pictures, duration=_MS_PER_S / fps, loop=0)


def _reduce_for_gif(frame: Array, colours: Image.Image) -> Image.Image:
    small = Image.fromarray(frame).resize(_GIF_SIZE_PX, Image.Resampling.LANCZOS)
    return small.quantize(palette=colours, dither=Image.Dither.NONE)
