"""Replies that were computed before, kept through flask-caching."""

import threading
from collections import OrderedDict
from hashlib import sha256
from pathlib import Path
from typing import Any

import orjson
from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

import components
import engine
from engine import settings

_VERSION = settings.fingerprint(Path(engine.__file__).parent, Path(components.__file__).parent)


class RecentBytes(BaseCache):
    """The most recently used values, in memory, up to a total size.

    The stock backends bound the number of entries, not their size, and they pickle.
    """

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._free = capacity
        self._values: OrderedDict[str, bytes] = OrderedDict()
        self._lock = threading.Lock()

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "RecentBytes":
        return cls(config["CACHE_BYTES"])

    def get(self, key: str) -> bytes | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        with self._lock:
            self._free += len(self._values.pop(key, b"")) - len(value)
            self._values[key] = value
            while self._free < 0:
                self._free += len(self._values.popitem(last=False)[1])
            return key in self._values


def create_cache(server: Flask) -> Cache:
    megabytes = settings.whole_number("CACHE_MB", 64, least=0)
    config = {"CACHE_TYPE": f"{__name__}.RecentBytes", "CACHE_BYTES": megabytes * 2**20}
    return Cache(server, config=config, with_jinja2_ext=False)


def cache_key(*parts: object) -> str:
    """A hash of the exact values in `parts`, and of the code that computes from them."""
    return sha256(orjson.dumps([_VERSION, *parts], option=orjson.OPT_SORT_KEYS)).hexdigest()
