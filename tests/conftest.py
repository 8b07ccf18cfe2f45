import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import pytest

from tests.callbacks import PATH, asking, picture_in

ROOT = Path(__file__).parents[1]


def needs(found, what):
    """Skip for want of a program on a laptop, but fail in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=20):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def is_healthy(port, path=""):
    try:
        urlopen(f"http://127.0.0.1:{port}/{path}health", timeout=5).close()
    except OSError:
        return False
    return True


@contextmanager
def running(command, port, path="", ready=is_healthy, **options):
    """Run a server on loopback, and yield its process once it answers."""
    process = subprocess.Popen(command, **{"cwd": ROOT, **options})
    try:
        eventually(lambda: process.poll() is not None or ready(port, path), 240)
        assert process.poll() is None, "the server stopped"
        yield process
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def serving(command, port, path="", **options):
    """As `running`, but yield the address."""
    with running(command, port, path, **options):
        yield f"http://127.0.0.1:{port}/{path}"


def serve_command(port, before=""):
    code = f"{before}from components.cli import main; main()"
    return [sys.executable, "-c", code, "serve", "--port", str(port)]


@pytest.fixture(scope="session")
def server():
    port = free_port()
    with serving(serve_command(port), port) as address:
        yield address


@pytest.fixture(scope="session")
def client():
    from app import server

    return server.test_client()


@pytest.fixture
def ask(client):
    """Ask a view for its reply, as the page does."""

    def ask(view, scenario, piece=0, crowded=False, **settings):
        body = asking(view, scenario.to_dict(), settings, piece, crowded)
        response = client.post(PATH, json=body)
        assert response.status_code == 200, response.text
        return picture_in(response.data, view)

    return ask
