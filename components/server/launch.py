"""Start a production server: gunicorn where it exists, and waitress elsewhere (Windows)."""

import ctypes
import gc
import os
import platform
import socket
from importlib.util import find_spec
from typing import Any

from components.server.console import say
from engine import InputError, settings

# More than the scheduler admits, so that one is always free to say "busy". Most of them only wait.
THREADS = 72
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_M_ARENA_MAX = -8


def serve_dashboard(host: str, port: int) -> None:
    _check_address(host, port)
    # One user is best served by one process whose kernels spread over the cores. A class needs a
    # process for each core, since half of a slider request holds the GIL.
    workers = settings.whole_number("WORKERS", 1 if host in _THIS_MACHINE else settings.cores())
    _share_one_heap()
    from app import server  # Only now: the other commands do without Dash.

    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    say(f"Trophic Lab is at http://{address}/ (Ctrl+C stops it)")
    gc.freeze()  # Or each full collection walks every library's objects while requests wait.
    if find_spec("gunicorn") and find_spec("fcntl"):
        os.environ["TROPHICLAB_CORES"] = str(max(settings.cores() // workers, 1))
        _run_gunicorn(server, address, workers)
    else:
        from waitress import serve

        # Only by reading ahead does it notice that a client has left.
        serve(server, listen=address, threads=THREADS, channel_request_lookahead=1)


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each grows to the largest job it has seen."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --host or --port."
        ) from None


def _run_gunicorn(server: Any, address: str, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    from components.server.even_worker import EvenWorker, give_seat

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            options = {
                "bind": address,
                "worker_class": EvenWorker,
                "pre_fork": give_seat,
                "workers": workers,
                "threads": THREADS,
                "keepalive": 75,  # Longer than a proxy keeps an idle connection.
                "loglevel": "warning",
                "graceful_timeout": 5,
                "control_socket_disable": True,
            }
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return server

    Application().run()
