"""The parts of the studies that no other test runs."""

import subprocess
import sys

import numpy as np
from PIL import Image

from experiments.imports import make_up_scan
from experiments.scaling import measure_descendants


def test_the_made_up_scan_has_walls_floor_and_specks_in_its_unknown_rim(tmp_path):
    make_up_scan(tmp_path)
    pixels = np.asarray(Image.open(tmp_path / "scan.pgm"))
    assert pixels.shape == (2000, 2000)
    assert set(np.unique(pixels)) == {0, 205, 254}
    assert set(np.unique(pixels[:200, :200])) == {0, 205}


def test_the_memory_of_a_worker_counts_although_its_parent_is_a_guard():
    worker = "held = b'x' * 100 * 2**20; print(flush=True); input()"
    guard = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {worker!r}])"
    before = measure_descendants()
    with subprocess.Popen([sys.executable, "-c", guard], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        during = measure_descendants()
        process.communicate(b"\n")
    assert during - before >= 100
