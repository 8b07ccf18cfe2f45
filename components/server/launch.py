"""Start the server: gunicorn on Linux, waitress on Windows and macOS, or Dash's own to debug."""

import gc
import os
import platform
import socket
import sys
import threading
from contextlib import closing, suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from components.server.console import prepare_engine, say
from components.server.heap import share_one_heap
from components.server.replies import MOST_UNDER_WAY
from components.server.waiting import WaitingPage
from engine import InputError, settings

# Some are always free to repeat a reply or to say "busy". Most of the others only wait.
THREADS = MOST_UNDER_WAY + 16
#: Four times what macOS gives a thread. Linux's 8 MB would reserve gigabytes for them all.
_STACK_BYTES = 2 * 2**20
#: For each process; the servers' own limits are 100 and 1,000. A browser keeps up to six open.
_CONNECTIONS = 4000
#: Windows has no poll(), and its select() takes 512 sockets.
_CONNECTIONS_ON_WINDOWS = 500
#: A connection may have a temporary file for its request, and one for its reply.
_FILES_FOR_A_CONNECTION = 3
_IDLE_SECONDS = 20
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")


def serve_dashboard(host: str, port: int, debug: bool = False) -> None:
    if debug and host not in _THIS_MACHINE:
        raise InputError("--debug shows the source to any visitor, so it needs --host 127.0.0.1.")
    if not (debug and os.environ.get("WERKZEUG_RUN_MAIN")):  # The reloader holds the port already.
        _check_address(host, port)
    # One user is best served by one process whose kernels spread over the cores. A class needs a
    # process for each core, since half of a slider request holds the GIL.
    workers = settings.whole_number("WORKERS", 1 if host in _THIS_MACHINE else settings.cores())
    os.environ["TROPHICLAB_WORKERS"] = str(workers if _can_fork() else 1)  # It sizes the cache.
    share_one_heap()
    threading.stack_size(_STACK_BYTES)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    if not debug:
        say(f"Trophic Lab is at http://{address}/ (Ctrl+C stops it)")
    with closing(WaitingPage(host, port)) as waiting:
        prepare_engine(None if debug else waiting.report)
        app = import_module("app").app  # By its name, as any WSGI server loads it.
    if debug:
        # No console in the browser, and no call to Plotly's servers.
        app.run(host, port, debug=True, use_evalex=False, dev_tools_disable_version_check=True)
        return

    gc.freeze()  # Or each full collection walks every library's objects while requests wait.
    if _can_fork():
        os.environ["TROPHICLAB_CORES"] = str(max(settings.cores() // workers, 1))
        _run_gunicorn(app.server, address, workers)
    else:
        _run_waitress(app.server, address)


def _can_fork() -> bool:
    """On macOS, a process that forks after loading the system's numerical libraries may crash."""
    return platform.system() not in ("Darwin", "Windows") and find_spec("gunicorn") is not None


def _run_waitress(server: Any, address: str) -> None:
    from waitress import serve

    serve(
        server,
        listen=address,
        threads=THREADS,
        connection_limit=_most_connections(),
        asyncore_use_poll=True,
        channel_timeout=_IDLE_SECONDS,
        cleanup_interval=_IDLE_SECONDS // 4,
        channel_request_lookahead=1,  # Only by reading ahead does it notice that a client has left.
    )


def _most_connections() -> int:
    """Raises the limit on open files if it may. macOS starts with 256."""
    if sys.platform == "win32":
        return _CONNECTIONS_ON_WINDOWS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _CONNECTIONS * _FILES_FOR_A_CONNECTION
    while soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            break
        wanted //= 2
    return max(wanted, min(soft, _CONNECTIONS * _FILES_FOR_A_CONNECTION)) // _FILES_FOR_A_CONNECTION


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
                "worker_connections": _most_connections(),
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
