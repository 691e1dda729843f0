"""The folder that an audit writes."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from coobs_bullet.files.formats import FolderFormat
from coobs_bullet.logs.audit import Audit
from coobs_bullet.logs.evidence_file import write_evidence
from coobs_bullet.logs.log import RobotLog
from coobs_bullet.referee.detectors.detector import StationBriefing
from coobs_bullet.utils.version import __version__

EVENTS_FILE = "events.jsonl"
METRICS_FILE = "metrics.json"
PICTURE_FILE = "timeline.png"
EVIDENCE_FILE = "evidence.npz"
_REPLAY_FILE = "replay.html"  # `coobs view` adds it.
AUDIT_FOLDER = FolderFormat(
    marker="audit.json", number=1, contents=(EVENTS_FILE, METRICS_FILE, PICTURE_FILE, EVIDENCE_FILE, _REPLAY_FILE)
)


def write_audit(
    out: Path, overwrite: bool, result: Audit, log: RobotLog, briefing: StationBriefing, settings: dict[str, Any]
) -> None:
    """Write the folder, whole or not at all. The `settings` go into its marker."""
    from coobs_bullet.logs.audit_plot import write_audit_plot  # Matplotlib is slow to load

    texts = {
        EVENTS_FILE: "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in result.events),
        METRICS_FILE: json.dumps(result.metrics, indent=2, ensure_ascii=False) + "\n",
    }
    with AUDIT_FOLDER.write_atomically(out, overwrite) as draft:
        for name, text in texts.items():
            (draft / name).write_text(text, encoding="utf-8", newline="\n")
        write_evidence(draft / EVIDENCE_FILE, log, briefing)
        write_audit_plot(log, briefing, result.events, draft / PICTURE_FILE)
        AUDIT_FOLDER.write_marker(draft, settings | {"version": __version__})
