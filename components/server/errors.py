"""What a client is told when a request fails: JSON with a `message`, and never a traceback."""

from typing import NoReturn

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from components.server.logs import log_failure
from components.server.scheduler import Abandoned, Busy
from engine import InputError

_CLIENT_LEFT = 499  # As nginx logs it.


def add_error_replies(server: Flask) -> None:
    # With --debug, Dash takes over Exception for its error pane, and refusals stay refusals.
    for kind in (InputError, Busy, Abandoned, HTTPException, Exception):
        server.register_error_handler(kind, _explain)


def raise_again(error: Exception) -> NoReturn:
    """Dash's `on_error`. Without one, Dash prints the message, which may quote a user's text."""
    raise error


def _explain(error: Exception) -> Response:
    match error:
        case InputError():
            return _reply(400, str(error), field=error.field)
        case Busy():
            # Not 503, which a proxy may take for a broken replica.
            response = _reply(429, "The server is busy.")
            response.headers["Retry-After"] = "1"
            return response
        case Abandoned():
            return _reply(_CLIENT_LEFT, "The connection was closed.")
        case RequestEntityTooLarge():
            limit = (request.max_content_length or 0) // 1024
            return _reply(413, f"The request is larger than {limit} kB, the limit here.")
        case HTTPException():
            return _reply(error.code or 400, f"{error.name}.")
    log_failure(error)
    if isinstance(error, MemoryError):
        return _reply(400, "This needs more memory than the server has. Try a smaller model.")
    return _reply(500, "This failed because of a fault in Trophic Lab. The server's log has more.")


def _reply(status: int, message: str, **more: object) -> Response:
    response = jsonify(message=message, **more)
    response.status_code = status
    return response
