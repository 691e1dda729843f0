"""A world file and its picture, as `import` and `plan` write them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import require_vacant_file, write_file_atomically
from coobs_bullet.files.document import MAX_BYTES
from coobs_bullet.files.encoding import MEGABYTE
from coobs_bullet.world.world import World
from coobs_bullet.world.writing import format_world


def choose_picture_path(out: Path, overwrite: bool, sources: Iterable[Path] = ()) -> Path:
    """Return the path of a world file's picture. Raise `CoobsError` if either is taken, or is one of the `sources`."""
    if out.suffix.lower() == ".png" or not out.name or out.is_dir():
        raise CoobsError(f"{out}: --out names the world file to write, such as site.yaml.")
    picture = out.with_suffix(".png")
    inputs = {source.resolve() for source in sources}
    for path in (out, picture):
        if path.resolve() in inputs:
            raise CoobsError(f"{path} is one of the files being imported. Choose another name with --out.")
        require_vacant_file(path, overwrite)
    return picture


def save_world(world: World, out: Path, picture: Path, overwrite: bool) -> None:
    """Write a world's file and its picture. If either cannot be made, neither is written."""
    from coobs_bullet.rendering.map_plot import write_site_plot  # Matplotlib is slow to load

    content = format_world(world.spec, defaults=False).encode()
    if len(content) > MAX_BYTES:
        limit = f"{MAX_BYTES // MEGABYTE} MB"
        raise CoobsError(f"the world would be over the limit of {limit}. Use fewer agents or a smaller map.")
    with write_file_atomically(out, overwrite) as draft, write_file_atomically(picture, overwrite) as picture_draft:
        draft.write_bytes(content)
        write_site_plot(world, picture_draft)
