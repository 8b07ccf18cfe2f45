"""Check the Dockerfile with no Docker engine: `python deploy/replay.py`, on Linux.

It runs the Dockerfile's own steps in a clean folder that stands in for /app, as an unprivileged
user, with this machine's Python in place of the base image. Then it makes the folder read-only
and starts the image's command on loopback: as built, and as if on another processor.
That user must be able to run this Python: as root, use one outside your home folder.
"""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import Request, urlopen

ROOT = Path(__file__).parents[1]
NOBODY = 65534
#: What pip may need to find its packages.
INHERITED = ("PIP_", "SSL_", "REQUESTS_CA", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY")
UNPRIVILEGED = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.getuid() == 0 else {}
SCENE = {"model": "patch", "parameters.h1": 0.015, "parameters.h2": 0.015}
#: The verdict's callback, as the page fires it.
VERDICT = {
    "output": "..verdict-pictures.data...verdict-content.children..",
    "outputs": [
        {"id": "verdict-pictures", "property": "data"},
        {"id": "verdict-content", "property": "children"},
    ],
    "inputs": [
        {
            "id": "verdict-scene",
            "property": "data",
            "value": {"scene": SCENE, "views": {"verdict": {}}},
        }
    ],
}


class Image:
    def __init__(self, folder: Path) -> None:
        self.folder, self.app = folder, folder / "app"
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        for name in ("app", "bin", "shm"):
            (folder / name).mkdir()
        (folder / "bin/python").symlink_to(Path(sys.executable).resolve())
        self.environment = {k: v for k, v in os.environ.items() if k.upper().startswith(INHERITED)}
        self.environment |= {"PATH": f"{folder}/bin:{os.defpath}", "HOME": str(folder / "home")}
        self.commands: dict[str, list[str]] = {}
        self.user = "root"

    def build(self) -> None:
        places = {"/app": self.app, "/dev/shm": self.folder / "shm", "0.0.0.0": "127.0.0.1"}
        for line in (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
            if line.strip() and not line.startswith("#"):
                print(line, flush=True)
                # The port goes first, as the folder's random name may hold the same digits.
                for theirs, ours in {"8050": self.port, **places}.items():
                    line = line.replace(theirs, str(ours))
                self._step(*line.split(maxsplit=1))
        require(self.user not in ("root", "0"), "the image has a user other than root")

    def _step(self, word: str, rest: str) -> None:
        if word == "ENV":
            self.environment |= dict(pair.split("=", 1) for pair in shlex.split(rest))
        elif word == "COPY":
            *sources, target = shlex.split(rest)
            for source in sources:
                self._copy(ROOT / source, self.app / target)
        elif word == "RUN":
            if UNPRIVILEGED:
                subprocess.run(["chown", "-hR", f"{NOBODY}:{NOBODY}", self.folder], check=True)
            require(self.start(["sh", "-c", rest]).wait() == 0, "the step succeeds")
        elif word in ("CMD", "HEALTHCHECK"):
            self.commands[word] = json.loads(rest[rest.index("[") :])
        elif word == "USER":
            self.user = rest
        elif word not in ("FROM", "EXPOSE") and (word, rest) != ("WORKDIR", str(self.app)):
            sys.exit(f"This script cannot replay {word} {rest}.")

    @staticmethod
    def _copy(source: Path, target: Path) -> None:
        if source.is_dir():
            shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            target.mkdir(exist_ok=True)
            shutil.copy(source, target)

    def seal(self) -> None:
        """As in an image: nothing is writable, and file times are not those of the build."""
        for path in self.app.rglob("*"):
            os.utime(path, (0, 0), follow_symlinks=False)
        subprocess.run(["chmod", "-R", "a-w", self.app], check=True)

    def start(self, command: list[str], stderr=None, **more: str) -> subprocess.Popen:
        environment = self.environment | more
        return subprocess.Popen(
            command, cwd=self.app, env=environment, stderr=stderr, **UNPRIVILEGED
        )

    def serve(self, **more: str) -> tuple[str, bytes]:
        """(what the server said, its verdict on a run that ends on a cycle)"""
        server = self.start(self.commands["CMD"], subprocess.PIPE, TROPHICLAB_WORKERS="2", **more)
        try:
            deadline = time.monotonic() + 180
            while self.start(self.commands["HEALTHCHECK"], subprocess.DEVNULL).wait():
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit("FAILED: the health check never passed")
                time.sleep(1)
            address = f"http://127.0.0.1:{self.port}/_dash-update-component"
            call = Request(
                address, json.dumps(VERDICT).encode(), {"Content-Type": "application/json"}
            )
            with urlopen(call, timeout=60) as response:
                verdict = response.read()
        finally:
            server.terminate()
        return server.communicate(timeout=30)[1].decode(), verdict


def require(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="trophiclab-image-") as folder:
        image = Image(Path(folder))
        image.build()
        image.seal()
        said, verdict = image.serve()
        require(b"cycle" in verdict, "it serves from a read-only folder")
        require("Compiling" not in said, "it starts without compiling")
        said, elsewhere = image.serve(NUMBA_CPU_NAME="generic")
        require("Compiling" in said, "on another processor it compiles anew")
        require(elsewhere == verdict, "and gives the same verdict")


if __name__ == "__main__":
    main()
