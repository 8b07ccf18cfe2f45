"""The ways to start the page."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from urllib.request import urlopen

import pytest

from components.server.launch import serve_dashboard
from engine import InputError
from tests.conftest import free_port, is_healthy, running, serve_command
from tests.hosting.stack import patch, post, workers


@pytest.mark.parametrize(
    "arguments", [["app.py"], ["-c", "from components.cli import main; main()"]], ids=["app", "cli"]
)
def test_it_starts_on_the_port_in_the_environment(arguments):
    port = free_port()
    options = {"env": os.environ | {"PORT": str(port)}, "stderr": subprocess.PIPE}
    with running([sys.executable, *arguments], port, **options) as process:
        assert post(port, "series", patch(0.01)).status == 200
    assert f"http://127.0.0.1:{port}/".encode() in process.stderr.read()


def test_debugging_gives_reloading_and_the_error_pane_and_keeps_refusals():
    port = free_port()
    command = [sys.executable, "app.py", "--debug", "--port", str(port)]
    with running(command, port, start_new_session=True) as process:
        try:
            with urlopen(f"http://127.0.0.1:{port}/_reload-hash") as response:
                assert b"reloadHash" in response.read()
            with urlopen(f"http://127.0.0.1:{port}/") as response:
                assert b'"ui":true' in response.read()
            assert post(port, "series", patch(-1)).status == 400
        finally:
            os.killpg(process.pid, signal.SIGKILL)  # The reloader's child too.


def test_debugging_is_for_this_machine_alone():
    with pytest.raises(InputError, match="--debug"):
        serve_dashboard("0.0.0.0", free_port(), debug=True)


def test_macos_does_not_fork_and_takes_a_class_with_few_files_allowed():
    as_macos = (
        "import app, platform, resource; platform.system = lambda: 'Darwin'; "
        "files = resource.RLIMIT_NOFILE; "
        "resource.setrlimit(files, (256, resource.getrlimit(files)[1])); "
    )
    port = free_port()
    with running(serve_command(port, as_macos), port) as process, ExitStack() as links:
        assert workers(process) == []
        for _ in range(300):
            links.enter_context(socket.create_connection(("127.0.0.1", port), timeout=20))
        assert is_healthy(port)
