"""How kernels are compiled, and where the result is kept."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from engine import settings

F = TypeVar("F", bound=Callable[..., Any])

# Kernels are serial and release the GIL; numba's own threading returns zeros under gunicorn.
# They allocate nothing, so reference counting (_nrt), a large cost for each call, is off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """For a function that only other kernels call."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: F) -> F:
    """For a small function in a hot loop."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


def pasted(function: F) -> F:
    """For a wrapper of large kernels. Compiled by itself, it would optimise all of them again."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, inline="always", **_OPTIONS))


def entry(function: F) -> F:
    """For a kernel that Python calls. It is cached on disk with all that it calls."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_kernel_folder())
    try:
        kernel = numba.njit(function, **_OPTIONS)
        kernel._cache = _ForgivingCache(function)
        return cast(F, kernel)
    finally:
        numba.config.CACHE_DIR = theirs


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs a compilation. numba's own cache would raise."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The folder's name vouches for the source. File times do not survive an image's layers.
        self._cache_file._source_stamp = _kernel_folder().name

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # Saving reads the index first, so it can fail in as many ways.
            super().save_overload(signature, result)


@cache
def _kernel_folder() -> Path:
    """Keyed on all of this folder: numba alone misses a change to a callee in another file."""
    name = f"kernels-{settings.fingerprint(Path(__file__).parent)}"
    built, usable = settings.preferred_cache_folder() / name, settings.cache_folder() / name
    if built != usable:
        # numba reads only from a folder that it can write to.
        with suppress(OSError):
            for path in built.glob("*/*"):
                (usable / path.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, usable / path.parent.name / path.name)
    return usable
