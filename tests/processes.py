"""Waiting for things, finding a server's workers, and a real Redis and Celery on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

PATIENCE = 240  # seconds: a cold worker first compiles its kernels


def until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def _processes():
    """The id, the parent's id and the command of every live process."""
    table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,stat=,args="], text=True)
    rows = [line.split(None, 3) for line in table.splitlines()]
    return [(int(row[0]), int(row[1]), row[-1]) for row in rows if not row[2].startswith("Z")]


def workers_of(server):
    return [pid for pid, parent, args in _processes() if parent == server and "spawn_main" in args]


def is_alive(pid):
    return any(pid == other for other, _, _ in _processes())


def send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class RedisServer:
    """It saves nothing. Started again, it keeps its port."""

    def __init__(self, folder, *arguments, port_flag="--port"):
        assert shutil.which("redis-server"), "redis-server is missing; `make test` installs it"
        self.folder, self.port = folder, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.command = ["redis-server", "--bind", "127.0.0.1", "--save", "", *arguments]
        self.command += [port_flag, str(self.port)]

    def start(self):
        self.process = subprocess.Popen(self.command, cwd=self.folder, stdout=subprocess.DEVNULL)

        def listens():
            assert self.process.poll() is None
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return True

        until(listens)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class CeleryWorker:
    """Two processes, whose home folder is not the server's."""

    def __init__(self, url, folder):
        self.url, self.folder, self.home = url, folder, folder / "worker-home"

    def start(self):
        log = self.folder / "celery.log"
        command = [sys.executable, "-m", "celery", "-A", "fsdash.jobs", "worker", "-c", "2"]
        command += ["--loglevel", "INFO"]
        environment = os.environ | {"FSDASH_BROKER_URL": self.url, "FSDASH_HOME": str(self.home)}
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command, env=environment, stdout=output, stderr=output, start_new_session=True
            )
        until(lambda: " ready." in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()
        return self

    def kill(self):
        """As when its machine loses power."""
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
