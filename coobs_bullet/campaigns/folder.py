"""A campaign's folder: when it may be resumed or replaced, and how its results arrive."""

from __future__ import annotations

import contextlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import make_staging_folder, require_vacant_folder, write_file

CAMPAIGN_FORMAT = 1
SUMMARY = "summary.json"
_STATE = "campaign.json"
_STORE = "attempts"
_RESULTS = ("attacks.csv", "gaps.csv", "timeline.png", "world.yaml", SUMMARY)


class CampaignFolder:
    """Holds each finished job from the start, and the results once the campaign has run to its end.

    Attributes:
        store: Where finished jobs are kept.
    """

    def __init__(self, path: Path, settings_key: str, code_key: str) -> None:
        self._path = path
        self._identity = {"format": CAMPAIGN_FORMAT, "settings": settings_key, "code": code_key}
        self.store = path / _STORE

    def claim(self, overwrite: bool) -> None:
        """Makes the folder this campaign's.

        A campaign that was stopped or had failures resumes with the same settings, even after its plug-ins were
        mended. A complete one is run again only with `overwrite`, and then from nothing.

        Raises:
            CoobsError: The folder holds other files or, without `overwrite`, another campaign.
        """
        earlier = self._read_state()
        was_complete = earlier.get("complete") is True
        compared = ("settings", "code") if was_complete else ("settings",)
        is_same = all(earlier.get(key) == self._identity[key] for key in compared)
        marker = _STATE if earlier else SUMMARY  # a folder with no store of attempts has only the summary
        require_vacant_folder(self._path, (*_RESULTS, _STATE, _STORE), marker, overwrite or is_same)
        if was_complete and overwrite:
            shutil.rmtree(self.store, ignore_errors=True)
        self._write_state(is_complete=False)

    @contextlib.contextmanager
    def replace_results(self, is_complete: bool) -> Iterator[Path]:
        """Yields a folder to fill. Only if the block succeeds do its files replace the results, the summary last."""
        with make_staging_folder(self._path / SUMMARY) as draft:
            yield draft
            for name in reversed(_RESULTS):
                (self._path / name).unlink(missing_ok=True)
            for name in _RESULTS:
                if (draft / name).exists():
                    (draft / name).replace(self._path / name)
        self._write_state(is_complete)

    def _read_state(self) -> dict[str, object]:
        try:
            state = json.loads((self._path / _STATE).read_bytes())
            number = state["format"]
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return {}
        if number != CAMPAIGN_FORMAT:
            cause = f"this version reads format {CAMPAIGN_FORMAT}, not {number!r}"
            raise CoobsError(f"{self._path / _STATE}: {cause}. Upgrade coobs-bullet.")
        return state

    def _write_state(self, is_complete: bool) -> None:
        write_file(self._path / _STATE, json.dumps(self._identity | {"complete": is_complete}).encode())
