"""A campaign's folder: when it may be resumed or replaced, and how its results arrive."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from coobs_bullet.files.atomic import make_staging_folder
from coobs_bullet.files.formats import MARKER_ERRORS, FolderFormat
from coobs_bullet.utils.json_value import JsonValue

CAMPAIGN_FORMAT = 1
ATTACKS_FILE = "attacks.csv"
GAPS_FILE = "gaps.csv"
TIMELINE_FILE = "timeline.png"
WORLD_FILE = "world.yaml"
SUMMARY_FILE = "summary.json"
_RESULT_FILES = (ATTACKS_FILE, GAPS_FILE, TIMELINE_FILE, WORLD_FILE, SUMMARY_FILE)
_STATE_FILE = "campaign.json"
_STORE_FOLDER = "attempts"
_CONTENTS = (*_RESULT_FILES, _STATE_FILE, _STORE_FOLDER)
_RESUMABLE_FOLDER = FolderFormat(_STATE_FILE, CAMPAIGN_FORMAT, _CONTENTS)
# A folder from the first release has no campaign.json, and is known by its summary.
_SUMMARY_FOLDER = FolderFormat(SUMMARY_FILE, CAMPAIGN_FORMAT, _CONTENTS)


class CampaignFolder:
    """A folder that holds each finished job from the start, and the results once the campaign has run to its end.

    Attributes:
        store_path: Where finished jobs are kept.
    """

    def __init__(self, path: Path, settings_key: str, code_key: str) -> None:
        """Name the folder, and the digests by which a campaign in it is known. Nothing is written yet."""
        self.store_path = path / _STORE_FOLDER
        self._path = path
        self._settings_key = settings_key
        self._code_key = code_key

    def claim(self, overwrite: bool) -> None:
        """Make the folder this campaign's.

        A campaign that was stopped or had failures resumes with the same settings, even after its plug-ins were
        mended. A complete one is run again only with `overwrite`, and then from nothing.

        Raises:
            CoobsError: The folder holds other files or, without `overwrite`, another campaign.
        """
        earlier = self._read_state()
        was_complete = earlier.get("complete") is True
        has_same_settings = earlier.get("settings") == self._settings_key
        has_same_code = earlier.get("code") == self._code_key
        can_resume = has_same_settings and (has_same_code or not was_complete)
        folder_format = _RESUMABLE_FOLDER if earlier else _SUMMARY_FOLDER
        folder_format.require_vacant(self._path, overwrite or can_resume)
        if was_complete and overwrite:
            shutil.rmtree(self.store_path, ignore_errors=True)
        self._write_state(is_complete=False)

    @contextlib.contextmanager
    def replace_results(self, is_complete: bool) -> Iterator[Path]:
        """Yield a folder to fill. Only if the block succeeds do its files replace the results, the summary last."""
        with make_staging_folder(self._path / SUMMARY_FILE) as draft:
            yield draft
            for name in reversed(_RESULT_FILES):
                (self._path / name).unlink(missing_ok=True)
            for name in _RESULT_FILES:
                if (draft / name).exists():
                    (draft / name).replace(self._path / name)
        self._write_state(is_complete)

    def _read_state(self) -> dict[str, JsonValue]:
        try:
            return _RESUMABLE_FOLDER.read_marker(self._path)
        except MARKER_ERRORS:
            return {}

    def _write_state(self, is_complete: bool) -> None:
        _RESUMABLE_FOLDER.write_marker(
            self._path, {"settings": self._settings_key, "code": self._code_key, "complete": is_complete}
        )
