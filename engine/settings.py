"""Settings that come from the machine and from TROPHICLAB_* variables."""

import os
import tempfile
from functools import cache
from hashlib import sha256
from pathlib import Path

from platformdirs import user_cache_path

from engine.errors import InputError


def whole_number(name: str, default: int, least: int = 1) -> int:
    """The setting TROPHICLAB_`name`."""
    text = os.environ.get(f"TROPHICLAB_{name}", "").strip()
    if text and not (text.isdecimal() and int(text) >= least):
        raise InputError(f"TROPHICLAB_{name} must be a whole number from {least} up, not '{text}'.")
    return int(text) if text else default


def cores() -> int:
    """How many kernels may run at once."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return whole_number("CORES", allowed or 1)


def preferred_cache_folder() -> Path:
    return Path(os.environ.get("TROPHICLAB_CACHE_DIR") or user_cache_path("trophiclab"))


@cache
def cache_folder() -> Path:
    """A writable folder: the preferred one, or else a new private one."""
    folder = preferred_cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="trophiclab-"))
    return folder


def fingerprint(*folders: Path) -> str:
    """A short hash of the source and data files under `folders`, to key a cache on."""
    digest = sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*.*")):
            if "__pycache__" not in path.parts and path.is_file():
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
