import io
import json
import shutil
import sqlite3
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsdash import methods
from fsdash.errors import InputError
from fsdash.intake import read
from fsdash.intake.formats.opening import is_workspace_file
from fsdash.jobs import store as store_module
from fsdash.jobs.saved_screening import SavedScreening
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace, read_file, write_file
from fsdash.settings import Settings

FIXTURES = Path(__file__).with_name("fixtures")
DATA = b"year,flow\n1871,1120\n1872,1160\n"
STATE = {
    "name": "nile.csv",
    "reading": {"decimal": "point"},
    "method": "series",
    "options": {"exclude": [43], "treat": [{"kind": "level_shift", "start": 29, "end": None}]},
    "groups": [{"name": "Before the dam", "color": "#0f9d76", "units": [1, 2, 3]}],
    "selection": [29, 30],
    "tab": "Data",
}


@pytest.fixture
def store(tmp_path):
    return Store(Settings(tmp_path))


def saved(store, visitor="ann", content=DATA):
    return Workspace.from_dict(STATE | {"upload": store.add_upload(visitor, "nile.csv", content)})


def noise(size, seed=0):
    return np.random.default_rng(seed).bytes(size)


def on_disk(home):
    return b"".join(path.read_bytes() for path in (home / "store").iterdir())


def test_an_upload_is_its_owners_alone(store, tmp_path):
    workspace = saved(store)
    assert saved(store) == workspace != saved(store, "bob")
    assert store.upload("ann", workspace.upload) == ("nile.csv", DATA)
    assert store.uploads("ann") == [(workspace.upload, "nile.csv")] and store.uploads("cy") == []
    for reach in (store.upload, store.check_upload):
        with pytest.raises(InputError, match="no longer"):
            reach("bob", workspace.upload)
    for share in (store.create_link, store.export_workspace):
        with pytest.raises(InputError, match="no longer"):
            share("bob", workspace)
    store.delete_upload("bob", workspace.upload)
    store.check_upload("ann", workspace.upload)
    assert (tmp_path / "store").stat().st_mode & 0o777 == 0o700


def test_a_link_gives_a_copy_and_ends_with_its_upload(store, tmp_path):
    workspace = saved(store)
    token = store.create_link("ann", workspace)
    assert len(token) == 32 and token.encode() not in on_disk(tmp_path)
    assert store.create_link("ann", workspace) == token
    assert store.create_link("ann", replace(workspace, selection=[])) != token
    copy = Store(Settings(tmp_path)).open_link(token, "bob")
    assert copy.upload != workspace.upload and copy == replace(workspace, upload=copy.upload)
    store.delete_upload("ann", workspace.upload)
    assert store.upload("bob", copy.upload).content == DATA
    assert store.create_link("ann", saved(store)) != token
    with pytest.raises(InputError, match="Ask for a new one"):
        store.open_link(token, "cy")


def test_a_deleted_file_leaves_the_disk(store, tmp_path):
    workspace = saved(store)
    store.create_link("ann", workspace)
    assert DATA in on_disk(tmp_path)
    store.delete_upload("ann", workspace.upload)
    assert not any(part in on_disk(tmp_path) for part in (DATA, b"nile.csv", b"Before the dam"))


def test_retention(tmp_path, monkeypatch):
    store, start = Store(Settings(tmp_path, retention_days=7)), time.time()

    def on_day(day):
        monkeypatch.setattr(store_module.time, "time", lambda: start + day * 86400)

    workspace = saved(store)
    early = store.create_link("ann", workspace)
    on_day(6)
    late = store.create_link("ann", replace(workspace, tab=None))
    on_day(8)
    store.open_link(late, "ann")
    with pytest.raises(InputError, match="expired"):
        store.open_link(early, "bob")
    on_day(15.1)
    assert store.uploads("ann") == []
    store.purge()
    assert DATA not in on_disk(tmp_path)


def test_quotas(tmp_path):
    store = Store(Settings(tmp_path, visitor_megabytes=1, disk_megabytes=1.5))
    first = saved(store, "ann", noise(600_000))
    with pytest.raises(InputError, match="1 MB for each visitor"):
        saved(store, "ann", noise(600_000, 1))
    saved(store, "bob", noise(600_000, 1))
    saved(store, "cy", noise(600_000, 1))  # the same bytes take no more room
    with pytest.raises(InputError, match="no room"):
        saved(store, "dee", noise(600_000, 2))
    store.delete_upload("ann", first.upload)
    saved(store, "dee", noise(600_000, 2))


def test_a_disk_that_fills_in_mid_write_harms_no_link(store, tmp_path, monkeypatch):
    token = store.create_link("ann", saved(store))
    monkeypatch.setattr(store_module, "_PRAGMAS", "PRAGMA max_page_count = 50")
    full = Store(Settings(tmp_path))
    with pytest.raises(InputError, match="disk is full"):
        saved(full, "bob", noise(1_000_000))
    assert full.uploads("bob") == []
    assert full.upload("bob", full.open_link(token, "bob").upload).content == DATA


def test_two_servers_write_at_once(tmp_path):
    def share(number):
        store = Store(Settings(tmp_path))
        return store.create_link(str(number), saved(store, str(number), noise(5000, number % 3)))

    with ThreadPoolExecutor(8) as threads:
        tokens = list(threads.map(share, range(16)))
    store = Store(Settings(tmp_path))
    for number, token in enumerate(tokens):
        assert store.upload("x", store.open_link(token, "x").upload)[1] == noise(5000, number % 3)


def test_a_workspace_file_goes_round(store):
    workspace = saved(store)
    file = store.export_workspace("ann", workspace)
    assert is_workspace_file(file) and not is_workspace_file(DATA)
    copy = store.import_workspace("bob", file)
    assert copy == replace(workspace, upload=copy.upload)
    assert store.upload("bob", copy.upload).content == DATA


def test_a_link_and_a_workspace_of_format_1_still_open(tmp_path):
    """Never write these fixtures anew: users hold files like them."""
    (tmp_path / "store").mkdir()
    shutil.copy(FIXTURES / "store-1.sqlite", tmp_path / "store" / "store.sqlite")
    store = Store(Settings(tmp_path))
    for workspace in (
        store.open_link((FIXTURES / "link-1.txt").read_text().strip(), "bob"),
        store.import_workspace("bob", (FIXTURES / "workspace-1.fsdash").read_bytes()),
    ):
        assert workspace.to_dict() == STATE | {"upload": workspace.upload}
        data = read(store.upload("bob", workspace.upload).content, **workspace.reading)
        assert (len(data), data.labels[28]) == (100, "1899")
        options = methods.canonical(workspace.method, workspace.options)
        assert options.items() >= STATE["options"].items()


def zipped(state, data=DATA):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("fsdash-workspace.json", json.dumps(state))
        archive.writestr("data", data)
    return buffer.getvalue()


def test_newer_and_oversized_files_are_refused(store, tmp_path):
    with pytest.raises(InputError, match="newer fsdash"):
        store.import_workspace("ann", zipped(STATE | {"format": 3}))
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        store.import_workspace("ann", zipped(STATE | {"format": 1}, bytes(51 << 20)))
    with closing(sqlite3.connect(tmp_path / "store" / "store.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer fsdash"):
        Store(Settings(tmp_path))


def test_a_damaged_file_is_refused_or_read_unchanged():
    workspace = Workspace.from_dict(STATE | {"upload": ""})
    file = write_file(workspace, DATA)
    for at in range(len(file)):
        for damaged in (file[:at], file[:at] + bytes([file[at] ^ 0xFF]) + file[at + 1 :]):
            with suppress(InputError):
                assert read_file(damaged) == (workspace, DATA)


@pytest.mark.parametrize(
    "change",
    [
        {"upload": None},
        {"name": "\ud800"},
        {"reading": {"source": "x"}},
        {"reading": {"decimal": 1}},
        {"options": {"level": float("nan")}},
        {"options": {"a": [[[[[[[1]]]]]]]}},
        {"selection": [0]},
        {"selection": [True]},
        {"groups": [{"name": "a", "color": "url(x)", "units": []}]},
    ],
)
def test_a_bad_workspace_is_refused(change):
    with pytest.raises(InputError, match="no valid"):
        Workspace.from_dict(STATE | {"upload": "u"} | change)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.parametrize("key", STATE)
@given(value=JSON)
def test_any_json_is_refused_or_survives_saving(key, value):
    try:
        workspace = Workspace.from_dict(STATE | {"upload": "", key: value})
    except InputError:
        return
    assert read_file(write_file(workspace, DATA))[0] == workspace


def test_a_link_to_a_screening_lasts_as_long_as_all_its_files(store):
    files = [saved(store, content=DATA + row).to_dict() for row in (b"", b"1873,963\n")]
    brush = {"first": "1871", "last": "1872", "series": ["flow"]}
    asked = {"files": files, "options": {"level": 0.01}, "brush": brush}
    screening = SavedScreening.from_dict(asked)
    with pytest.raises(InputError, match="no longer on the server"):
        store.create_screening_link("bob", screening)
    token = store.create_screening_link("ann", screening)
    opened = store.open_screening_link(token, "bob")
    assert (opened.options, opened.brush) == (screening.options, screening.brush)
    assert [store.upload("bob", file.upload).content[-4:] for file in opened.files] == [
        b"160\n",
        b"963\n",
    ]
    assert store.create_screening_link("ann", replace(screening, brush=None)) != token
    with pytest.raises(InputError, match="not to a screening"):
        store.open_screening_link(store.create_link("ann", saved(store)), "bob")
    store.delete_upload("ann", files[1]["upload"])
    with pytest.raises(InputError, match="its file was deleted"):
        store.open_screening_link(token, "cy")
    assert store.uploads("cy") == []
