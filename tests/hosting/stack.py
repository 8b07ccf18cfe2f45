"""Real servers on loopback, set up from the files in deploy/."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from typing import NamedTuple

import psutil
import yaml

from tests.callbacks import PATH, asking
from tests.conftest import ROOT, free_port, needs, running, serve_command

COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())
#: A fast oscillation, on which a sweep takes seconds, yet too few steps to be given up early.
ENDLESS = {
    "scenario": {
        "model": "parameter w = 3000\nvariable x = 1\nx' = w*y\ny' = sin(exp(sin(x))) - w*x",
    },
    "settings": {"vary": "w", "low": 3000, "high": 4000, "t_end": 200},
}


class Answer(NamedTuple):
    status: int
    cache: str | None
    content: bytes


def send(port, view, body, path=""):
    link = HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"Content-Type": "application/json"}
    link.request("POST", f"/{path}{PATH}", json.dumps(asking(view, **body)).encode(), headers)
    return link


def post(port, view, body, path=""):
    link = send(port, view, body, path)
    response = link.getresponse()
    answer = Answer(response.status, response.headers["X-Cache"], response.read())
    link.close()
    return answer


def patch(h, **more):
    return {"scenario": {"model": "patch", "parameters": {"h1": h, "h2": h}}, **more}


def replica(port, before="", stderr=None, **settings):
    environment = os.environ | {f"TROPHICLAB_{name}": str(v) for name, v in settings.items()}
    return running(serve_command(port, before), port, env=environment, stderr=stderr)


def workers(process):
    return psutil.Process(process.pid).children()


def kill(process):
    """A server and its workers, with no chance to finish a reply."""
    for victim in [psutil.Process(process.pid), *workers(process)]:
        with suppress(psutil.NoSuchProcess):
            victim.kill()
    process.wait()


def is_listening(port, _path):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def program(name):
    return needs(shutil.which(name) or shutil.which(name, path="/usr/sbin"), name)


def redis_server(port, folder):
    name, *flags = COMPOSE["services"]["redis"]["command"]
    command = [program(name), *flags, "--bind", "127.0.0.1", "--port", str(port)]
    return running(command, port, ready=is_listening, cwd=folder, stdout=subprocess.DEVNULL)


@contextmanager
def nginx(replica_ports, folder):
    """Yields its port. Only addresses and paths differ from the deployed configuration."""
    port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    names = COMPOSE["services"]["nginx"]["depends_on"]
    changes = {f"{n}:8050": f"127.0.0.1:{p}" for n, p in zip(names, replica_ports, strict=True)}
    changes |= {"listen 8080": f"listen 127.0.0.1:{port}", "/tmp/": f"{folder}/"}
    changes |= {"/dev/stdout": str(folder / "access.log")}
    for theirs, ours in changes.items():
        assert theirs in text
        text = text.replace(theirs, ours)
    (folder / "nginx.conf").write_text(text)
    # As root it would hand its workers to a user who cannot enter the folder.
    rules = "daemon off;" + " user root;" * (os.getuid() == 0)
    command = [program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf", "-g", rules]
    with running(command, port, ready=is_listening):
        yield port
