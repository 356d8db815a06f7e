"""Install fsdash outside the checkout in three ways, and see each serve the page.

Each new environment borrows the libraries of the one that runs the tests, and gets a copy of the
compiled kernels. Nothing is downloaded.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import requests
from numba.core.caching import UserProvidedCacheLocator

from fsdash.methods import NAMES
from tests.hosting.visitors import Visitor
from tests.processes import free_port, until

ROOT = Path(__file__).parents[2]
SOURCES = ("fsdash", "assets", "sample_data", "pyproject.toml", "README.md")
READ_ONLY = """
import errno, os, sys

def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or event == "os.mkdir") and not isinstance(arguments[0], int):
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if not path.startswith((os.environ["FSDASH_HOME"], "/dev/")):
            raise OSError(errno.EROFS, "Read-only file system", path)

sys.addaudithook(refuse)
"""


def copy(source, target):
    if source.is_dir():
        shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, target)


class Machine:
    """A clean folder with a virtual environment of its own."""

    def __init__(self, folder):
        self.folder, self.bin = folder, folder / "venv" / "bin"
        venv.create(folder / "venv", symlinks=True)
        [self.packages] = (folder / "venv").glob("lib/*/site-packages")
        (self.packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
        self.environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
            "PATH": f"{self.bin}{os.pathsep}{os.environ['PATH']}",
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as "no isolation"
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "UV_CACHE_DIR": str(folder / "uv"),
            "FSDASH_HOME": str(folder / "data"),
            "FSDASH_WORKERS": "1",
        }

    def run(self, command):
        done = subprocess.run(
            command, shell=True, cwd=self.folder, env=self.environment, capture_output=True
        )
        assert done.returncode == 0, (done.stdout + done.stderr).decode()

    def uv(self, words):
        flags = f"--quiet --no-index --no-build-isolation --python {self.bin / 'python'}"
        self.run(f"{shlex.quote(sys.executable)} -m uv {words} {flags}")

    @contextmanager
    def serving(self, command):
        port = free_port()
        self.environment["PORT"] = str(port)
        process = subprocess.Popen(
            [self.bin / command[0], *command[1:]], cwd=self.folder, env=self.environment
        )

        def answers():
            assert process.poll() is None
            with suppress(requests.ConnectionError):
                return Visitor(f"http://127.0.0.1:{port}/").get("healthz").ok

        try:
            until(answers)
            yield Visitor(f"http://127.0.0.1:{port}/")
        finally:
            process.terminate()
            assert process.wait(60) == 0


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def source(tmp_path):
    for name in SOURCES:
        copy(ROOT / name, tmp_path / "source" / name)
    return tmp_path / "source"


def check_page(machine, visitor):
    assert (machine.packages / "fsdash" / "assets").is_dir()
    addresses = re.findall(r'(?:src|href)="/([^"]+)"', visitor.get("").text)
    served = {address.partition("?")[0] for address in addresses if visitor.get(address).ok}
    assets = [p for p in (ROOT / "assets").rglob("*") if p.suffix in (".js", ".css", ".svg")]
    assert served >= {"plotly.min.js", *(p.relative_to(ROOT).as_posix() for p in assets)}
    for sample in (ROOT / "sample_data").glob("*.csv"):
        assert visitor.post("sample", name=sample.stem)["name"] == sample.name


def test_from_a_wheel(machine, source):
    machine.uv("build --wheel source --out-dir dist")
    shutil.rmtree(source)
    machine.uv("pip install --no-deps dist/*.whl")
    with machine.serving(["fsdash", "--no-browser"]) as visitor:
        check_page(machine, visitor)


def test_from_a_git_url(machine, source):
    git = "git -C source -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false"
    machine.run(f"{git} init -q && {git} add . && {git} commit -qm source")
    machine.uv(f"pip install --no-deps git+{source.as_uri()}")
    shutil.rmtree(source)
    with machine.serving(["fsdash", "--no-browser"]) as visitor:
        check_page(machine, visitor)


def lend_kernels(machine):
    """numba checks each against the installed source, and compiles any that does not match."""
    cache = Path(machine.environment["NUMBA_CACHE_DIR"])
    for compiled in (ROOT / "fsdash").rglob("*.nb[ic]"):
        installed = machine.packages / compiled.parents[1].relative_to(ROOT) / "any.py"
        folder = UserProvidedCacheLocator.get_suitable_cache_subpath(str(installed))
        copy(compiled, cache / folder / compiled.name)


def freeze(machine):
    """As with `docker run --read-only --user 12345`: only the volume can be written.

    Permissions do not bind root, so each Python process is made to refuse.
    """
    (machine.packages / "read_only.py").write_text(READ_ONLY)
    (machine.packages / "read_only.pth").write_text("import read_only")
    machine.environment |= {"HOME": "/", "PYTHONDONTWRITEBYTECODE": "1"}


def test_the_dockerfiles_own_commands(machine):
    """Unlike in the image, no user is made, and the server stays on loopback."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    steps = re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE)
    context = (ROOT / ".dockerignore").read_text().split()
    for word, rest in steps:
        if word == "ENV":
            moved = rest.replace("=/", f"={machine.folder}/")
            machine.environment |= dict(pair.split("=") for pair in moved.split())
        elif word == "COPY":
            *names, target = rest.split()
            for name in names:
                assert f"!{name}" in context
                copy(ROOT / name, machine.folder / target / (name if target.endswith("/") else ""))
        elif word == "USER":
            lend_kernels(machine)
        elif word == "RUN" and not rest.startswith("useradd"):
            machine.run(rest)
    last = dict(steps)
    assert last["USER"] not in ("0", "root") and f"FSDASH_HOME={last['VOLUME']} " in text
    assert len(list(Path(machine.environment["NUMBA_CACHE_DIR"]).rglob("*.compiled"))) == len(NAMES)
    freeze(machine)
    with machine.serving(json.loads(last["CMD"].replace("0.0.0.0", "127.0.0.1"))) as visitor:
        machine.run(last["HEALTHCHECK"].partition("CMD ")[2])
        check_page(machine, visitor)
        assert "1899" in str(visitor.analyse(visitor.post("sample", name="nile"))["verdict"])
        assert "upload" in visitor.upload("spooled.csv", b"1\n" * 5_000_000)
    assert not list((machine.folder / "data").rglob("*.nbi"))  # the image's kernels were used
