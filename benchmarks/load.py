"""Twenty visitors at once on a real server on loopback, a full disk, and then faults (Linux)."""

import resource
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fsdash
from benchmarks.report import Table, main
from fsdash import methods
from fsdash.jobs import broker, kernels
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace
from fsdash.settings import Settings
from tests.hosting.bombs import bombs
from tests.hosting.visitors import Visitor
from tests.jobs.many import many_series
from tests.processes import CeleryWorker, RedisServer, until, workers_of
from tests.serving import Server

_VISITORS = 20
_PANELS = ("series", "trajectories", "entry", "residuals", "parameters")
_MOST_BOMBS = 400
_OUTAGE_SECONDS = 2
_HEADER = (
    *("Round", "Errors", "Wrong", "Slowest verdict, s", "Cached, median ms", "Cached, slowest ms"),
    *("Server, MB", "Workers and readers, MB"),
)


class Visit(NamedTuple):
    content: bytes
    answer: dict[str, Any]
    errors: int
    seconds: float


def _visit(visitor: Visitor, content: bytes) -> Visit:
    """Every file has the same name, so that only its owner and its bytes tell it apart."""
    began = time.perf_counter()
    workspace = visitor.upload("sales.csv", content)
    answer = visitor.analyse(workspace)
    seconds = time.perf_counter() - began
    panels = [visitor.follow("panel", workspace=workspace, panel=p, settings={}) for p in _PANELS]
    return Visit(content, answer, sum("error" in part for part in [answer, *panels]), seconds)


def _ask_cached(visitor: Visitor, workspace: dict[str, Any]) -> float:
    began = time.perf_counter()
    if "verdict" not in visitor.post("analysis", workspace=workspace):
        raise RuntimeError("A cached analysis was not served.")
    return time.perf_counter() - began


def _megabytes(pids: list[int]) -> str:
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in pids)
    return f"{pages * resource.getpagesize() / 2**20:.0f}"


def _is_wrong(visit: Visit) -> bool:
    expected = methods.run(fsdash.read(visit.content), "series", {}).verdict
    return bool(visit.answer.get("verdict") != expected)


def _round(server: Server, visitors: list[Visitor], seed: int) -> list[object]:
    frame = many_series(_VISITORS, _VISITORS, seed)
    files = [frame[name].rename("sales").to_csv().encode() for name in frame]
    bystander = Visitor(server.url)
    sample = bystander.post("sample", name="nile")
    bystander.analyse(sample)
    waits, is_over = [], threading.Event()

    def keep_asking() -> None:
        while not is_over.wait(0.05):
            waits.append(_ask_cached(bystander, sample))

    with ThreadPoolExecutor(_VISITORS + 1) as threads:
        asking = threads.submit(keep_asking)
        try:
            visits = list(threads.map(_visit, visitors, files))
        finally:
            is_over.set()
        asking.result()
    return [
        seed,
        sum(visit.errors for visit in visits),
        sum(map(_is_wrong, visits)),
        f"{max(visit.seconds for visit in visits):.1f}",
        f"{1000 * np.median(waits):.0f}",
        f"{1000 * max(waits):.0f}",
        _megabytes([server.process.pid]),
        _megabytes(workers_of(server.process.pid)),
    ]


def _full_disk(server: Server) -> Table:
    owner = Visitor(server.url)
    workspace = owner.post("sample", name="nile") | {"selection": [29]}
    token = Store(Settings(server.home)).create_link(
        owner.session.cookies["fsdash_visitor"], Workspace.from_dict(workspace)
    )

    def open_link() -> str:
        guest = Visitor(server.url)
        copy = guest.post("link", token=token)
        is_whole = copy.get("selection") == [29] and "verdict" in guest.analyse(copy)
        return "opens" if is_whole else str(copy.get("error"))

    size = (server.home / "store" / "store.sqlite").stat().st_size
    pid, unlimited = server.process.pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size + 100_000, unlimited))
    refusal = owner.upload("large.csv", b"1\n" * 1_000_000).get("error")
    rows = [["An upload", refusal], ["A saved link, meanwhile", open_link()]]
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    return Table(
        "Hosting: a full disk",
        "The same server, once the system refuses to let its files grow (`RLIMIT_FSIZE`).",
        ["Request", "Answer"],
        [*rows, ["The link, with room again", open_link()]],
    )


def _send_bombs(server: Server, is_over: threading.Event) -> Counter[str]:
    """One visitor, two files at a time, each under a new name so that none is remembered."""
    visitor, files = Visitor(server.url), list(bombs().values())
    visitor.get("")

    def send(number: int) -> str:
        if is_over.is_set():
            return "unsent"
        bomb = files[number % len(files)]
        workspace = visitor.upload(f"{number}.json", bomb.content) | {"reading": bomb.reading}
        return "refused" if "error" in visitor.analyse(workspace) else "analysed"

    with ThreadPoolExecutor(2) as threads:
        return Counter(threads.map(send, range(_MOST_BOMBS)))


def _restart_mid_job(redis: RedisServer) -> None:
    with broker.connect(redis.url) as client:
        until(lambda: client.keys("fsdash:*:pulse"))
    redis.kill()
    time.sleep(_OUTAGE_SECONDS)
    redis.start()


def _faults(folder: Path, rounds: int) -> Table:
    is_over = threading.Event()
    with (
        RedisServer(folder) as redis,
        CeleryWorker(redis.url, folder) as celery,
        Server(folder / "faults", FSDASH_WORKERS="2", FSDASH_BROKER_URL=redis.url) as server,
        ThreadPoolExecutor(2) as threads,
    ):
        visitors = [Visitor(server.url) for _ in range(_VISITORS)]
        sending = threads.submit(_send_bombs, server, is_over)
        try:
            rows = [_round(server, visitors, 1)]
            restart = threads.submit(_restart_mid_job, redis)
            rows += [_round(server, visitors, seed) for seed in range(2, rounds + 1)]
            restart.result()
        finally:
            is_over.set()
        sent = sending.result()
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
        fate = "lived" if celery.process.poll() is None else "died"
    return Table(
        "Hosting: harmful files and a restart of Redis",
        "The same rounds, with the jobs on a Celery worker of two processes. Throughout, one more "
        "visitor sends small files that grow as they are read (`tests/hosting/bombs.py`), two at "
        f"a time: {sent['refused']} were refused and {sent['analysed']} analysed. In round 2, "
        f"Redis is killed during a job and comes back empty after {_OUTAGE_SECONDS} seconds; the "
        f"worker {fate}. The server process peaked at {peak:.0f} MB.",
        _HEADER[:-1],
        [row[:-1] for row in rows],
    )


def measure(quick: bool = False) -> list[Table]:
    for name in methods.NAMES:
        kernels.compile_once(name)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "home"), FSDASH_WORKERS="2") as server,
    ):
        visitors = [Visitor(server.url) for _ in range(_VISITORS)]
        rows = [_round(server, visitors, seed) for seed in range(1, 3 if quick else 13)]
        disk = _full_disk(server)
    with tempfile.TemporaryDirectory() as folder:
        faults = _faults(Path(folder), 2 if quick else 6)
    load = Table(
        "Hosting: twenty visitors at once",
        "In each round, every visitor uploads a new monthly series at the same moment, waits for "
        f"its analysis and asks for {len(_PANELS)} panels. A verdict is wrong if it differs from "
        "that of `fsdash.analyze`. One more visitor keeps asking for a cached analysis. One server "
        "process with two workers; the visitors run on the same cores.",
        _HEADER,
        rows,
    )
    return [load, disk, faults]


if __name__ == "__main__":
    main(measure)
