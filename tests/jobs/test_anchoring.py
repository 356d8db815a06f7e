"""A saved state keeps its series and observations, however its file is read today.

Release 0.1 wrote read-otherwise-1.zip: a store with a link to each file, the same states as
workspace files, and what each showed. Never write it anew.
"""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fsdash
from fsdash import methods
from fsdash.jobs.anchoring import anchored, reader_of, restored
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace, read_file, write_file
from fsdash.methods.inputs import series_column
from fsdash.methods.regression.design import choose_response
from fsdash.settings import Settings

SAVED = zipfile.Path(Path(__file__).with_name("fixtures") / "read-otherwise-1.zip")
SHOWN = json.loads((SAVED / "shown.json").read_bytes())
READ_AS_THEN = {"codes_for_names.xlsx", "counter_first.csv", "cross_section.csv"}
READ_AS_THEN |= {"epi_week_53.csv", "transactions.csv", "yahoo_daily.csv"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    SAVED.root.extractall(folder := tmp_path_factory.mktemp("saved"))
    return folder


def shown(workspace, data):
    method, options = workspace.method or methods.default_method(data, {}), workspace.options
    if method == "regression":
        column = choose_response(data, options.get("response"))[0]
    else:
        column = series_column(data, options.get("column"))[0]
    values = data.numbers(column)

    def at(units):
        return [
            [data.labels[u - 1], None if np.isnan(values[u - 1]) else values[u - 1]] for u in units
        ]

    return {
        "method": method,
        "column": column,
        "selection": at(workspace.selection),
        "group": at(workspace.groups[0].units),
        "exclude": at(options["exclude"]),
        "treat": at(event["start"] for event in options.get("treat", ())),
    }


@pytest.mark.parametrize("name", SHOWN)
def test_what_release_0_1_saved_shows_the_same(name, home):
    store, expected = Store(Settings(home)), dict(SHOWN[name])
    workspace = store.open_link(expected.pop("token"), "bob")
    assert shown(workspace, store.read("bob", workspace)) == expected
    assert ("rules" in workspace.reading) == (name not in READ_AS_THEN)
    assert store.import_workspace("bob", (home / f"{name}.fsdash").read_bytes()) == workspace


def test_a_migrated_state_can_be_saved_again_and_analysed(home):
    store, name = Store(Settings(home)), "one_saturday.csv"
    workspace = store.open_link(SHOWN[name]["token"], "bob")
    assert store.open_link(store.create_link("bob", workspace), "bob") == workspace
    analysis = fsdash.analyze(home / "years_before_1000.txt.fsdash")
    assert analysis.labels[analysis.options["exclude"][0] - 1] == "1001"
    assert any("release 0.1" in note for note in analysis.notes)
    assert fsdash.analyze(home / "yahoo_daily.csv.fsdash").options["column"] == "Open"


def yearly(first):
    rows = (f"{year},{year % 7},{year % 5}" for year in range(first, 2020))
    return "\n".join(["year,a,b", *rows]).encode()


STATE = {
    "upload": "",
    "name": "a.csv",
    "options": {"exclude": "2-3", "treat": ["patch:4-5", "level_shift:9"]},
    "groups": [{"name": "Kept", "color": "#0f9d76", "units": [1]}],
    "selection": [6, 7],
}


def saved(content):
    workspace = anchored(Workspace.from_dict(STATE), reader_of(content))
    return read_file(write_file(workspace, content))[0]


def test_a_state_is_saved_with_its_reading_and_labels():
    workspace = saved(yearly(2000))
    assert workspace.anchors.reading["date_column"] == "year" and workspace.anchors.series == "a"
    assert workspace.anchors.labels == {u: str(1999 + u) for u in (1, 2, 3, 4, 5, 6, 7, 9)}
    assert restored(workspace, reader_of(yearly(2000))) == Workspace.from_dict(STATE)


def test_units_follow_their_labels_when_more_rows_are_read():
    moved = restored(saved(yearly(2000)), reader_of(yearly(1990)))
    assert (moved.selection, moved.groups[0].units) == ([16, 17], [11])
    assert moved.options == {
        "exclude": [12, 13],
        "treat": [
            {"kind": "patch", "start": 14, "end": 15},
            {"kind": "level_shift", "start": 19, "end": None},
        ],
    }
    with pytest.raises(fsdash.InputError, match="“2000”"):
        restored(saved(yearly(2000)), reader_of(yearly(2001)))


def test_guesses_that_have_changed_are_set_back():
    workspace = saved(yearly(2000))
    then = replace(workspace.anchors, reading={"frequency": "Y", "missing": "3"}, series="b")
    opened = restored(replace(workspace, anchors=then), reader_of(yearly(2000)))
    assert (opened.reading, opened.options["column"]) == ({"missing": "3"}, "b")
