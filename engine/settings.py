"""Settings that come from the machine and from TROPHICLAB_* variables."""

import math
import os
import tempfile
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from platformdirs import user_cache_path

from engine.errors import InputError


def text(name: str, default: str = "") -> str:
    """The setting TROPHICLAB_`name`."""
    return os.environ.get(f"TROPHICLAB_{name}", "").strip() or default


def whole_number(name: str, default: int, least: int = 1) -> int:
    given = text(name)
    if given and not (given.isdecimal() and int(given) >= least):
        cause = f"must be a whole number from {least} up, not '{given}'"
        raise InputError(f"TROPHICLAB_{name} {cause}.")
    return int(given) if given else default


def cores() -> int:
    """How many kernels may run at once."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return whole_number("CORES", math.ceil(min(allowed or 1, cpu_quota())))


@cache
def cpu_quota(groups: Path = Path("/sys/fs/cgroup")) -> float:
    """The cores that a container may keep busy. It sees all of the host's, whatever its share."""
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        # No limit reads "max" in version 2 of control groups, and -1 in version 1.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((groups / f).read_text() for f in files).split())
            if quota > 0:
                return quota / period
    return math.inf


def preferred_cache_folder() -> Path:
    return Path(text("CACHE_DIR") or user_cache_path("trophiclab"))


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
