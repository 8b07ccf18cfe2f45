"""Keep a server's memory near what it has in use. Only glibc needs the help."""

import ctypes
import platform

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Threads would get heaps of their own, and each grows to the largest job it has seen."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    """The holes that finished jobs leave in the heap would stay resident."""
    if _GLIBC:
        _GLIBC.malloc_trim(0)
