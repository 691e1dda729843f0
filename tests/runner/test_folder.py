"""A trace can gain an array without harm to the runs that were saved before, or to the versions that lack it."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import coobs_bullet as cb
from coobs_bullet.interface.record import Trace

STORED = Path(__file__).parents[1] / "data" / "format1" / "honest"


@dataclass(frozen=True)
class GrownTrace(Trace):
    altitude: np.ndarray | None = None


def grow_trace(monkeypatch):
    monkeypatch.setattr("coobs_bullet.runner.folder.Trace", GrownTrace)


def read_arrays(folder):
    with np.load(folder / "trace.npz") as file:
        return dict(file)


def test_an_old_trace_opens_whole_and_an_empty_field_is_not_written(monkeypatch, tmp_path):
    grow_trace(monkeypatch)
    result = cb.load_run(STORED)
    assert result.trace.altitude is None
    result.save(tmp_path / "again", video=False)
    np.testing.assert_equal(read_arrays(tmp_path / "again"), read_arrays(STORED))


def test_a_new_array_is_read_back_and_is_ignored_by_a_version_without_it(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        grow_trace(patch)
        old = cb.load_run(STORED)
        altitude = np.ones(old.trace.heading.shape)
        replace(old, trace=replace(old.trace, altitude=altitude)).save(tmp_path / "new", video=False)
        np.testing.assert_array_equal(cb.load_run(tmp_path / "new").trace.altitude, altitude)
    np.testing.assert_equal(vars(cb.load_run(tmp_path / "new").trace), vars(cb.load_run(STORED).trace))


def test_a_trace_without_a_required_array_is_damaged(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "run")
    arrays = read_arrays(folder)
    del arrays["heading"]
    np.savez(folder / "trace.npz", **arrays)
    with pytest.raises(cb.CoobsError, match=r"trace\.npz: missing or damaged .*heading"):
        cb.load_run(folder)
