"""Where the shipped worlds and robot models are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout keeps them at its top.
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

WORLDS = _ROOT / "worlds"
ASSETS = _ROOT / "assets"
