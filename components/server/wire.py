"""A reply as bytes: the length of a JSON header, the header, then the arrays that it refers to.

Raw arrays are a quarter smaller than base64 and need no parsing. assets/js/wire.js reads them.
"""

from typing import Any

import numpy as np
import orjson

_ALIGNMENT = 8


def encode(reply: object) -> bytes:
    """An array that appears twice in `reply` is sent once."""
    buffers: list[bytes] = []
    known: dict[int, dict[str, Any]] = {}
    size = 0

    def refer(value: Any) -> Any:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        if id(value) not in known:
            known[id(value)] = {"$array": value.dtype.name, "at": size, "shape": value.shape}
            buffers.append(_padded(value.tobytes(), b"\0"))
            size += len(buffers[-1])
        return known[id(value)]

    header = _padded(orjson.dumps(reply, default=refer), b" ")
    return b"".join([len(header).to_bytes(_ALIGNMENT, "little"), header, *buffers])


def decode(content: bytes) -> Any:
    start = _ALIGNMENT + int.from_bytes(content[:_ALIGNMENT], "little")

    def resolve(value: Any) -> Any:
        if isinstance(value, list):
            return [resolve(item) for item in value]
        if not isinstance(value, dict):
            return value
        if "$array" in value:
            return np.ndarray(value["shape"], value["$array"], content, start + value["at"])
        return {key: resolve(item) for key, item in value.items()}

    return resolve(orjson.loads(content[_ALIGNMENT:start]))


def _padded(content: bytes, filler: bytes) -> bytes:
    return content + filler * (-len(content) % _ALIGNMENT)
