"""Reading in other processes, with caps far below the usual ones."""

import io
import os
import signal
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

import fsdash
from fsdash.errors import InputError
from fsdash.intake import Question
from fsdash.intake.dataset import pack_dataset
from fsdash.jobs import parsing
from fsdash.jobs import readers as module
from fsdash.jobs.pool import Outcome
from fsdash.jobs.readers import Busy, Readers
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace
from fsdash.resources import SAMPLE_DATA
from fsdash.settings import Settings
from tests.hosting import fuzzing
from tests.hosting.bombs import bombs
from tests.processes import is_alive, send, until

NILE = (SAMPLE_DATA / "nile.csv").read_bytes()
FILES = Path(__file__).parents[1] / "intake" / "files"


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    settings = Settings(tmp_path_factory.mktemp("readers"), read_megabytes=400)
    with closing(Readers(settings, Store(settings))) as running:
        yield running


def upload(readers, visitor, content, **reading):
    return Workspace(readers._store.add_upload(visitor, "data", content), "data", reading)


def read(readers, visitor, content, **reading):
    return readers.read(visitor, upload(readers, visitor, content, **reading))


def held(folder, name):
    """Stands in for a parser. It starts a process, as for a workbook, and waits to be let go."""
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    Path(folder, name).write_text(f"{os.getpid()} {helper.pid}")
    until(Path(folder, "go").exists, 60)
    helper.kill()
    return parsing.dataset(NILE, "", {})


def slow(_, is_working):
    """Stands in for a parser that works, or that only waits for its turn on a core."""
    clock = time.process_time if is_working else time.monotonic
    end = clock() + 0.3
    while clock() < end:
        if not is_working:
            time.sleep(0.05)
    return Outcome("done", message=str(os.getpid()))


@contextmanager
def holding(readers, folder, visitor, count):
    with ThreadPoolExecutor(count) as threads:
        try:
            yield [
                threads.submit(readers._run, visitor, held, lambda: str(folder), str(number))
                for number in range(count)
            ]
        finally:
            (folder / "go").touch()


@pytest.mark.parametrize("path", sorted(FILES.glob("*_*")), ids=lambda path: path.name)
def test_a_reader_gives_what_read_gives(readers, path):
    def answer(attempt):
        try:
            data = attempt()
            return pack_dataset(data), data.summary, data.to_dict()
        except Question as question:
            return question.cause, question.option, question.answers
        except InputError as error:
            return str(error)

    content = path.read_bytes()
    direct = answer(lambda: fsdash.read(content, name="data"))
    assert answer(lambda: read(readers, "ann", content)) == direct


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the memory")
def test_files_that_grow_are_refused_and_the_next_is_read(readers):
    for name, bomb in bombs().items():
        with pytest.raises(InputError, match=r"limit of 400 MB|a text encoding") as refusal:
            read(readers, "eve", bomb.content, **bomb.reading)
        assert "gzip" not in name or "MB of memory" in str(refusal.value)
    assert len(read(readers, "eve", NILE)) == 100


def test_a_reader_past_its_time_is_killed_with_what_it_started(readers, tmp_path, monkeypatch):
    with holding(readers, tmp_path, "eve", 1) as [call]:
        pids = until(lambda: (tmp_path / "0").exists() and (tmp_path / "0").read_text().split())
        monkeypatch.setitem(vars(readers._settings), "read_seconds", 0.2)
        assert "limit of 0.2 seconds" in call.result(60).message
        until(lambda: not any(is_alive(int(pid)) for pid in pids), 10)


def test_one_visitors_slow_files_leave_a_reader_for_the_others(readers, tmp_path):
    with holding(readers, tmp_path, "eve", 4) as calls:
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        [spare] = readers._ready()  # so he does not wait for one to start
        assert len(read(readers, "bob", NILE)) == 100 and readers._ready() == [spare]
        assert len(list(tmp_path.iterdir())) == 2 and not any(call.done() for call in calls)
    assert [call.result().state for call in calls] == ["done"] * 4


@pytest.mark.parametrize("is_working", [False, True])
def test_a_reader_is_replaced_after_hard_work_but_not_on_a_busy_machine(
    readers, monkeypatch, is_working
):
    monkeypatch.setattr(module, "_HEAVY_CPU_SECONDS", 0.2)
    pid = int(readers._run("kim", slow, bytes, is_working).message)
    assert is_alive(pid) != is_working


def test_an_upload_is_parsed_once_for_all_who_ask_at_once(readers, monkeypatch):
    fetched, fetch = [], readers._store.upload
    monkeypatch.setattr(readers._store, "upload", lambda *ids: fetched.append(1) or fetch(*ids))
    sound, empty = upload(readers, "cy", NILE), upload(readers, "cy", b"y\n")
    with ThreadPoolExecutor(8) as threads:
        calls = [threads.submit(readers.read, "cy", file) for file in [sound, empty] * 4]
    assert len({id(call.result()) for call in calls[::2]}) == 1
    assert all(isinstance(call.exception(), InputError) for call in calls[1::2])
    assert len(fetched) == 2
    readers.forget("cy")
    assert readers.read("cy", sound) is not calls[0].result()
    with pytest.raises(InputError, match="no longer on the server"):
        readers.read("dee", sound)


def test_what_is_kept_is_bounded_in_bytes(readers, monkeypatch):
    monkeypatch.setattr(module, "_KEPT_BYTES", 1)
    for number in range(3):
        read(readers, str(number), NILE)
    assert [key.visitor for key in readers._kept] == ["2"]


def test_a_visitor_cannot_hold_all_the_servers_threads(readers, monkeypatch):
    monkeypatch.setattr(module, "_VISITOR_REQUESTS", 1)
    monkeypatch.setattr(module, "_DOOR_SECONDS", 0.01)
    with readers._admitted("flo"):
        with pytest.raises(Busy):
            read(readers, "flo", NILE)
        read(readers, "gus", NILE)
    assert len(read(readers, "flo", NILE)) == 100


def test_a_reader_that_died_while_idle_costs_no_file(readers):
    read(readers, "hal", NILE)
    send([readers._ready()[-1].slate.group], signal.SIGKILL)
    assert len(read(readers, "ida", NILE)) == 100


def test_a_workspace_file_is_unpacked_by_a_reader(readers):
    saved = replace(upload(readers, "ann", NILE), selection=[29])
    file = io.BytesIO(readers._store.export_workspace("ann", saved))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("more", b"")
    opened = readers.import_workspace("jo", file.getvalue())
    assert opened.selection == [29] and len(readers.read("jo", opened)) == 100
    with pytest.raises(InputError, match="damaged"):
        readers.import_workspace("jo", file.getvalue()[:200])


def test_no_fuzzed_file_meets_a_cap_or_a_fault(readers):
    assert fuzzing.faults(readers, range(150)) == []
