"""Results that were computed before, kept through flask-caching."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path

import orjson
from flask import Flask, g
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

import components
import engine
from components.server.memory_cache import RecentBytes
from components.server.redis_cache import RedisBytes
from components.server.sharing import Once, claimed
from engine import settings

_VERSION = settings.fingerprint(Path(engine.__file__).parent, Path(components.__file__).parent)


class ResultCache:
    """This server's memory, then Redis if there is one, then one computation for all who ask."""

    def __init__(self, server: Flask) -> None:
        megabytes = settings.whole_number("CACHE_MB", 64, least=0)
        capacity = megabytes * settings.whole_number("WORKERS", 1) * 2**20
        self.near = _cache(server, RecentBytes, CACHE_BYTES=capacity)
        url = settings.text("REDIS_URL")
        self._far = _cache(server, RedisBytes, CACHE_REDIS_URL=url) if url else None
        self._once = Once[bytes]()

    def computed(self, key: str, compute: Callable[[], bytes]) -> bytes:
        g.setdefault("cache", "hit")

        def missed() -> bytes:
            g.cache = "miss"
            return compute()

        def once() -> bytes:
            # The reply may have come while this request waited for its turn.
            content: bytes | None = self.near.get(key)
            if content is None:
                content = claimed(self._far or self.near, key, missed)
                if self._far:
                    self.near.set(key, content)
            return content

        return self._once.get(key, once)


def _cache(server: Flask, backend: type[BaseCache], **config: object) -> Cache:
    kind = f"{backend.__module__}.{backend.__name__}"
    return Cache(server, config={"CACHE_TYPE": kind, **config}, with_jinja2_ext=False)


def cache_key(*parts: object) -> str:
    """A hash of the exact values in `parts`, and of the code that computes from them."""
    return sha256(orjson.dumps([_VERSION, *parts], option=orjson.OPT_SORT_KEYS)).hexdigest()
