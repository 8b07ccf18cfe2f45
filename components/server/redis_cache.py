"""The cache that replicas share. It only saves work: every fault in it counts as a miss."""

import time
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache
from redis import Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from components.server.logs import log
from engine import InputError

_TIMEOUT = 0.2
#: After a fault, Redis is left alone for so many seconds.
_REST = 3.0
_A_DAY = 24 * 3600
_NAMESPACE = "trophiclab:"


class RedisBytes(BaseCache):
    """Plain bytes behind a checksum. The stock backend unpickles what it reads, and raises."""

    def __init__(self, url: str) -> None:
        super().__init__()
        try:
            self._redis = Redis.from_url(
                url,
                socket_timeout=_TIMEOUT,
                socket_connect_timeout=_TIMEOUT,
                retry=Retry(NoBackoff(), 0),
            )
        except ValueError:
            raise InputError("TROPHICLAB_REDIS_URL must look like redis://host:6379/0.") from None
        self._rest_until, self._failing = 0.0, False

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "RedisBytes":
        return cls(config["CACHE_REDIS_URL"])

    def get(self, key: str) -> bytes | None:
        stored = self._try(lambda: self._redis.get(_NAMESPACE + key), None)
        if stored is None:
            return None
        value: bytes = stored[sha256().digest_size :]
        if stored != _sealed(key, value):
            log("corrupt cache entry")
            self.delete(key)
            return None
        return value

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        sealed = _sealed(key, value)
        return bool(self._try(lambda: self._redis.set(_NAMESPACE + key, sealed, ex=_A_DAY), False))

    def add(self, key: str, value: bytes, timeout: Any = None) -> bool:
        """False only if the key is known to be there, so that no one waits on a broken Redis."""
        name, sealed = _NAMESPACE + key, _sealed(key, value)
        return bool(self._try(lambda: self._redis.set(name, sealed, ex=timeout, nx=True), True))

    def delete(self, key: str) -> bool:
        return bool(self._try(lambda: self._redis.delete(_NAMESPACE + key), False))

    def _try(self, command: Callable[[], Any], otherwise: Any) -> Any:
        if time.monotonic() < self._rest_until:
            return otherwise
        try:
            result = command()
        except (RedisError, OSError) as error:
            self._rest_until = time.monotonic() + _REST
            if not self._failing:
                state = "refuses" if isinstance(error, ResponseError) else "unreachable"
                log(f"redis {state}", error=type(error).__name__)
            self._failing = True
            return otherwise
        if self._failing:
            self._failing = False
            log("redis back")
        return result


def _sealed(key: str, value: bytes) -> bytes:
    return sha256(key.encode() + value).digest() + value
