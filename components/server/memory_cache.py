"""The newest values, in a ring of memory that all workers of a server share.

The stock backends bound the number of entries, not their size, they pickle, and each worker would
have to compute a class's pictures for itself.

There is no lock, since a worker may be killed while it holds one. Each entry carries its key and a
checksum instead, so one that was overwritten, or written by two at once, reads as missing.
"""

import mmap
import struct
import time
from hashlib import sha256
from typing import Any
from zlib import crc32

from flask import Flask
from flask_caching.backends.base import BaseCache

#: The key's hash, and the value's length and checksum.
_HEAD = struct.Struct("32sII")
# With one slot for so many bytes, a hundredth of the usual replies lose theirs to another.
_BYTES_FOR_A_SLOT = 256


class RecentBytes(BaseCache):
    """Made before the workers fork. Memory is taken as it is first written."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity, self._ring = capacity, mmap.mmap(-1, max(capacity, 1))
        # Places count all bytes that were ever written. The last one is that of the next entry.
        self._slots = capacity // _BYTES_FOR_A_SLOT + 1
        self._places = memoryview(mmap.mmap(-1, 8 * (self._slots + 1))).cast("q")

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "RecentBytes":
        return cls(config["CACHE_BYTES"])

    def get(self, key: str) -> bytes | None:
        name, slot = self._hashed(key)
        place = self._places[slot]
        start = place % len(self._ring) + _HEAD.size
        if start > self._capacity:
            return None
        found, length, checksum = _HEAD.unpack_from(self._ring, start - _HEAD.size)
        if (
            found != name
            or crc32(value := self._ring[start : start + length], crc32(name)) != checksum
        ):
            return None
        if self._places[-1] - place > self._capacity // 2:  # What is in use is not left to age.
            self.set(key, value)
        return value

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        name, slot = self._hashed(key)
        entry = _HEAD.pack(name, len(value), crc32(value, crc32(name))) + value
        if len(entry) > self._capacity:
            return False
        place = self._places[-1]
        if place % self._capacity + len(entry) > self._capacity:
            place += -place % self._capacity
        self._places[-1], start = place + len(entry), place % self._capacity
        self._ring[start : start + len(entry)] = entry
        self._places[slot] = place
        return True

    def add(self, key: str, value: bytes, timeout: Any = None) -> bool:
        """Claim `key` for `timeout` seconds. Two may both succeed, if they ask in one instant."""
        until, now = self.get(key), time.monotonic()
        if until and float(until) > now:
            return False
        self.set(key, b"%f" % (now + timeout))
        return True

    def delete(self, key: str) -> bool:
        """End a claim."""
        return self.set(key, b"")

    def _hashed(self, key: str) -> tuple[bytes, int]:
        name = sha256(key.encode()).digest()
        return name, int.from_bytes(name[:8]) % self._slots
