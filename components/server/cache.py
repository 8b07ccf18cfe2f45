"""Results that were computed before, kept through flask-caching."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from hashlib import sha256
from http import HTTPStatus
from pathlib import Path
from typing import Any

import orjson
from flask import Flask, Response, g, request
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

import components
import engine
from components.server import scheduler
from components.server.redis_cache import RedisBytes
from components.server.sharing import Once
from engine import settings

_VERSION = settings.fingerprint(Path(engine.__file__).parent, Path(components.__file__).parent)
# A key and its bookkeeping weigh as much as a small reply, so their number is bounded too.
_MOST_ENTRIES = 20_000
#: How long other replicas wait for the one that began a reply. It may have died.
_CLAIM_SECONDS = 2
_POLL_SECONDS = 0.03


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
            while self._free < 0 or len(self._values) > _MOST_ENTRIES:
                self._free += len(self._values.popitem(last=False)[1])
            return key in self._values


class ResultCache:
    """This process's memory, then Redis if there is one, then one computation for all who ask.

    Before all that comes the reply to the very same request, which Dash need not build again.
    """

    def __init__(self, server: Flask) -> None:
        megabytes = settings.whole_number("CACHE_MB", 64, least=0)
        self._near = _cache(server, RecentBytes, CACHE_BYTES=megabytes * 2**20)
        url = settings.text("REDIS_URL")
        self._far = _cache(server, RedisBytes, CACHE_REDIS_URL=url) if url else None
        self._once = Once[bytes]()
        server.before_request(self._repeat_reply)
        server.after_request(self._note_reply)

    def keep_reply(self) -> None:
        """Called by a callback whose reply depends on nothing but the request."""
        g.repeatable = True
        g.setdefault("cache", "miss")

    def _repeat_reply(self) -> Response | None:
        if request.method != "POST":
            return None
        g.request_key = request.path + sha256(request.get_data()).hexdigest()
        if (known := self._near.get(g.request_key)) is None:
            return None
        route, _, content = known.partition(b"\n")
        g.route, g.cache = route.decode(), "hit"
        return Response(content, mimetype="application/json")

    def _note_reply(self, response: Response) -> Response:
        if "repeatable" in g and response.status_code == HTTPStatus.OK:
            self._near.set(g.request_key, b"%b\n%b" % (g.route.encode(), response.get_data()))
        if "cache" in g:
            response.headers["X-Cache"] = g.cache
        return response

    def known(self, key: str) -> bytes | None:
        g.setdefault("cache", "hit")
        content: bytes | None = self._near.get(key)
        if content is None and self._far and (content := self._far.get(key)):
            self._near.set(key, content)
        return content

    def computed(self, key: str, compute: Callable[[], bytes]) -> bytes:
        g.setdefault("cache", "hit")

        def missed() -> bytes:
            g.cache = "miss"
            return compute()

        def once() -> bytes:
            # The reply may have come while this request waited for its turn.
            content: bytes | None = self._near.get(key)
            if content is None:
                content = _claimed(self._far, key, missed) if self._far else missed()
                self._near.set(key, content)
            return content

        return self._once.get(key, once)


def _claimed(cache: Cache, key: str, compute: Callable[[], bytes]) -> bytes:
    """Compute the reply, unless another replica that is at it delivers in time."""
    claim = f"claim:{key}"
    for _ in range(round(_CLAIM_SECONDS / _POLL_SECONDS)):
        if cache.add(claim, b"", timeout=_CLAIM_SECONDS):
            break
        scheduler.wait(threading.Event(), _POLL_SECONDS)
    try:
        content: bytes | None = cache.get(key)
        if content is None:
            content = compute()
            cache.set(key, content)
        return content
    finally:
        cache.delete(claim)


def _cache(server: Flask, backend: type[BaseCache], **config: object) -> Cache:
    kind = f"{backend.__module__}.{backend.__name__}"
    return Cache(server, config={"CACHE_TYPE": kind, **config}, with_jinja2_ext=False)


def cache_key(*parts: object) -> str:
    """A hash of the exact values in `parts`, and of the code that computes from them."""
    return sha256(orjson.dumps([_VERSION, *parts], option=orjson.OPT_SORT_KEYS)).hexdigest()
