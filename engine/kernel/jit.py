"""How kernels are compiled, and where the result is kept."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from engine import settings

F = TypeVar("F", bound=Callable[..., Any])

# Kernels are serial and release the GIL; numba's own threading returns zeros under gunicorn.
# They allocate nothing, so reference counting (_nrt), a large cost for each call, is off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """Code that only ever runs as a part of an entry kernel, and is optimised once, in that.

    numba would optimise each function with all that it calls, and make machine code of it. So the
    innermost ones would be compiled again at every level above them, which adds half to the time.
    """

    # An environment holds a function's Python objects at its address. A part has neither.
    codegen = SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _library: Any, *more: Any) -> None:
        super().__init__(typing, target, _Part(target.codegen(), "part"), *more)


#: For any function that Python never calls.
PART_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _PartCompiler}


def compiled(function: F) -> F:
    """For a function that only other kernels call."""
    return cast(F, numba.njit(function, **PART_OPTIONS))


def inlined(function: F) -> F:
    """For a small function in a hot loop."""
    return cast(F, numba.njit(function, forceinline=True, **PART_OPTIONS))


def pasted(function: F) -> F:
    """For a wrapper of large kernels, which compiles sooner in its caller than by itself."""
    return cast(F, numba.njit(function, inline="always", **PART_OPTIONS))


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
