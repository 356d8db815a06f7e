import errno
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import diskcache
import pandas as pd
import pytest

from fsdash.codec import pack
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs import orders
from fsdash.jobs.cache import ResultCache
from fsdash.jobs.contract import Task
from fsdash.jobs.pool import Outcome
from fsdash.jobs.service import JobService
from fsdash.settings import Settings
from tests.processes import until


class Tripwire:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def task(values=(1.0, 2.0)):
    return Task(Dataset(pd.DataFrame({"y": values}), ("1", "2")), "series", {"a": 1, "b": 2})


def test_the_key_follows_the_data_the_options_and_the_code(monkeypatch):
    same = [task(), replace(task(), options={"b": 2, "a": 1})]
    other = [task((1.0, 2.5)), replace(task(), options={}), replace(task(), view="fan")]
    other.append(replace(task(), method="patches"))
    digests = set(map(orders.digest, same + other))
    monkeypatch.setattr(orders, "code_version", lambda: "next")
    assert len(digests | {orders.digest(task())}) == 6


def test_a_remote_worker_of_another_version_declines(monkeypatch):
    order = orders.write_order(task())
    monkeypatch.setattr(orders, "code_version", lambda: "next")
    assert "different versions" in orders.execute(order, max, is_remote=True).message


def test_pickled_rows_are_never_loaded(tmp_path):
    wire = Tripwire(tmp_path / "unpickled")
    with closing(ResultCache(Settings(tmp_path, cache_megabytes=1))) as cache:
        with diskcache.Cache(tmp_path / "cache") as plain:
            plain["small"], plain["large"], plain[wire] = wire, [wire, bytes(100_000)], b"x"
        assert cache.get("small") is None and cache.get("large") is None and "small" not in cache
        for number in range(4):  # eviction meets the pickled key
            cache.put(str(number), bytes(400_000), "ann")
        assert not wire.path.exists() and "0" not in cache
    assert (tmp_path / "cache").stat().st_mode & 0o777 == 0o700


def test_the_cache_keeps_to_its_size_and_drops_the_oldest(tmp_path):
    with closing(ResultCache(Settings(tmp_path, cache_megabytes=1))) as cache:
        for number in range(10):
            cache.put(str(number), bytes([number]) * 300_000, "ann")
            assert cache.get(str(number)) == bytes([number]) * 300_000
        assert [number for number in range(10) if str(number) in cache] == [7, 8, 9]
        with pytest.raises(InputError, match="too large"):
            cache.put("huge", bytes(2**20), "ann")


def service(home, answer=lambda: Outcome("done", pack({"x": 1}))):
    """Its one worker answers at once."""
    worker = SimpleNamespace(run=lambda *_: answer(), tend=bool)
    pool = SimpleNamespace(workers=[worker], can_run=bool, close=lambda: None)
    return closing(JobService(Settings(home), lambda: pool))


@pytest.mark.parametrize("name", ["cache.db", "jobs-2.db"])
def test_a_damaged_cache_starts_anew(tmp_path, name):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / name).write_bytes(b"not a database" * 100)
    with service(tmp_path) as jobs:
        assert jobs.status(jobs.submit(task(), "ann"), "ann", 60).state == "done"


def test_a_result_that_meets_a_full_disk_gives_a_message(tmp_path, monkeypatch):
    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with service(tmp_path) as jobs:
        with monkeypatch.context() as patch:
            patch.setattr(diskcache.Cache, "set", no_room)
            assert "disk is full" in jobs.status(jobs.submit(task(), "ann"), "ann", 60).message
        key = jobs.submit(task(), "ann")
        assert (jobs.status(key, "ann", 60).state, jobs.result(key, "ann")) == ("done", {"x": 1})


@pytest.mark.parametrize(
    "outcome",
    [
        Outcome("done", pack({"column": "Secret sales"})),
        Outcome("done", pack({"column": "Secret sales " * 1000})),
        Outcome("done", pack({"column": "Secret sales " * 10_000})),
        Outcome("refused", message="Column “Secret sales” holds text."),
    ],
    ids=["in a row", "in overflow pages", "in a file", "a refusal"],
)
def test_delete_leaves_no_trace_in_any_file(tmp_path, outcome):
    def traces():
        """Another process looks: to close a file here would drop SQLite's locks on it."""
        return subprocess.run(
            ["grep", "-rla", "Secret sales", tmp_path], capture_output=True
        ).stdout

    with service(tmp_path, lambda: outcome) as jobs:
        for number in range(20):
            jobs.status(jobs.submit(task((1.0, number)), "ann"), "ann", 60)
        assert traces()
        jobs.forget("ann")
        assert not traces()


def test_a_job_that_ends_after_delete_leaves_no_result(tmp_path):
    def answer():
        jobs.forget("ann")
        return Outcome("done", pack({"x": 1}))

    with service(tmp_path, answer) as jobs:
        key = jobs.submit(task(), "ann")
        until(lambda: not jobs._schedule)
        assert jobs.result(key, "ann") is None


def test_a_worker_can_set_its_threads_before_numpy_loads():
    program = "import sys, fsdash.jobs.child; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
