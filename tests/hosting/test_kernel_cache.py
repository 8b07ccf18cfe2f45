"""Faults in the cache folder, on a kernel that compiles in a moment."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

_KERNEL = """
from engine.kernel.jit import entry

@entry
def double(x):
    return 2 * x

assert double(21) == 42
print("loaded" if double.stats.cache_hits else "compiled")
"""
_FULL = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
# Root ignores permissions, so the folder's refusal is staged.
_READ_ONLY = """
import os, sys
def refuse(event, args):
    if event == "open" and str(args[0]).startswith(os.environ["TROPHICLAB_CACHE_DIR"]):
        if args[2] & (os.O_WRONLY | os.O_RDWR):
            raise OSError(30, "Read-only file system")
sys.addaudithook(refuse)
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "small_kernel.py").write_text(_KERNEL)
    places = {"TROPHICLAB_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": ROOT, "TMPDIR": tmp_path}

    def start(before=""):
        command = [sys.executable, "-B", "-c", f"{before}\nimport small_kernel"]
        environment = os.environ | {name: str(path) for name, path in places.items()}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return start


def test_a_full_folder_then_a_read_only_one_with_new_file_times(start, tmp_path):
    assert [start(_FULL), start()] == ["compiled", "compiled"]
    os.utime(tmp_path / "small_kernel.py", (0, 0))
    assert start(_READ_ONLY) == "loaded"
    assert list(tmp_path.glob("trophiclab-*/kernels-*/*/*.nbc"))


def test_damaged_files_are_replaced(start, tmp_path):
    start()
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [start(), start()] == ["compiled", "loaded"]
