"""The installed command works away from the checkout, with its assets and models."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from urllib.request import urlopen

import pytest

from tests.conftest import ROOT, free_port, serving


@pytest.mark.cold
def test_a_wheel_built_from_a_git_url(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "node_modules"),
    )
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run(
        [*pip, "wheel", "--no-deps", "-w", tmp_path, f"git+{source.as_uri()}"], check=True
    )
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", target, *tmp_path.glob("*.whl")], check=True
    )

    def shipped(root):
        folders = (root / name for name in ("assets", "components", "engine"))
        return {p.relative_to(root) for f in folders for p in f.rglob("*.*") if p.suffix != ".pyc"}

    assert shipped(target) == shipped(source)
    where = {
        "cwd": tmp_path,
        "env": {
            **os.environ,
            "PYTHONPATH": str(target),
            "TROPHICLAB_CACHE_DIR": str(tmp_path / "cache"),
        },
    }
    origin = subprocess.check_output(
        [sys.executable, "-c", "import engine; print(engine.__file__)"], **where
    )
    assert origin.decode().startswith(str(target))

    command = target / "bin" / "trophiclab"
    (tmp_path / "s.json").write_text(json.dumps({"model": "diet", "t_end": 5}))
    assert subprocess.check_output([command, "simulate", "s.json"], **where).startswith(
        b"t,R1,R2,C,u2\n"
    )
    swept = subprocess.check_output(
        [command, "sweep", "s.json", "--vary", "m=1:2:3", "--of", "C"], **where
    )
    assert swept.startswith(b"m,C\n1.0,")
    port = free_port()
    with (
        serving([command, "serve", "--port", str(port)], port, **where) as address,
        urlopen(address + "assets/js/main.js") as response,
    ):
        assert response.read() == (ROOT / "assets/js/main.js").read_bytes()


def test_every_package_that_the_product_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", d)[0].replace("-", "_") for d in project["dependencies"]}
    imported = set()
    for path in (ROOT / "app.py", *ROOT.glob("components/**/*.py"), *ROOT.glob("engine/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names - {"app", "components", "engine"} <= declared
