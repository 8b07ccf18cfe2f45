"""Start a production server: gunicorn where it exists, and waitress elsewhere (Windows)."""

import socket
from importlib.util import find_spec
from typing import Any

from components.terminal import say
from engine import InputError

# Kernels release the GIL, so threads use every core and a slider need not wait for a sweep.
THREADS = 8


def serve_dashboard(host: str, port: int) -> None:
    _check_address(host, port)
    from app import server  # Only now: the other commands do without Dash.

    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    say(f"Trophic Lab is at http://{address}/ (Ctrl+C stops it)")
    if find_spec("gunicorn") and find_spec("fcntl"):
        _run_gunicorn(server, address)
    else:
        from waitress import serve

        serve(server, listen=address, threads=THREADS)


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --host or --port."
        ) from None


def _run_gunicorn(server: Any, address: str) -> None:
    from gunicorn.app.base import BaseApplication

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            options = {
                "bind": address,
                "worker_class": "gthread",
                "threads": THREADS,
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
