"""The public contract, for every method, through Python and the command line."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash import methods
from fsdash.cli import main
from fsdash.jobs.workspace import read_file
from fsdash.methods.result import EVENT_KINDS
from fsdash.resources import SAMPLE_DATA
from fsdash.web import board
from fsdash.web.samples import SAMPLES

NILE = str(SAMPLE_DATA / "nile.csv")
CASES = [(name, sample.method, sample.options or {}) for name, sample in SAMPLES.items()]
CASES += [("nile", "saturation", {}), ("stars", "univariate", {})]
KEYS = {"format", "method", "options", "labels", "outliers", "events", "near_misses", "search"}


def run(capsys, *words):
    code = main([str(word) for word in words])
    return code, *capsys.readouterr()


def test_the_public_names():
    assert dir(fsdash) == ["Analysis", "Dataset", "InputError", "analyze", "read", "screen"]
    assert all(callable(getattr(fsdash, name)) for name in dir(fsdash))
    assert {method for _, method, _ in CASES} == set(methods.NAMES)


@pytest.mark.parametrize(("sample", "method", "options"), CASES)
def test_every_sample_keeps_the_contract_and_draws_every_panel(sample, method, options):
    data = fsdash.read(SAMPLE_DATA / f"{sample}.csv")
    analysis = fsdash.analyze(data, method=method, **options)
    found = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert set(found) == KEYS | {"notes", "details"}
    assert (found["format"], found["method"], len(found["labels"])) == (1, method, len(data))
    assert found["outliers"] == sorted(set(found["outliers"]) & set(range(1, len(data) + 1)))
    for event in found["events"] + found["near_misses"]:
        assert list(event) == ["kind", "start", "end", "size", "t"] and event["kind"] in EVENT_KINDS
    if search := found["search"]:
        curves = [search["min_outside"], search["max_inside"]]
        curves += [*search["envelopes"].values(), *search["parameters"].values()]
        assert {len(curve) for curve in curves} == {len(search["steps"])}
        assert "0.99" in search["envelopes"]
        assert len(set(search["entry_order"])) == search["steps"][-1]
    assert analysis.verdict.split(".")[0] in str(analysis)

    again = fsdash.analyze(data, method=method, **found["options"])
    assert (again.outliers, again.options) == (analysis.outliers, analysis.options)

    result = analysis._result
    tabs = list(board.tabs(data, result).values())
    for panels in tabs[:1] if len(data) > 1000 else tabs:  # the rest would take half a minute
        for name, panel in panels.items():
            drawing = json.loads(board.to_json(board.draw(data, result, panel, analysis._view, {})))
            assert drawing["layout"] or drawing["tables"] or drawing["text"], name


def test_any_method_can_be_the_first_to_load():
    program = """if True:
        import importlib, sys
        from fsdash.methods import NAMES
        for name in NAMES:
            for module in [each for each in sys.modules if each.startswith("fsdash.methods")]:
                del sys.modules[module]
            vars(sys.modules["fsdash"]).pop("methods")
            importlib.import_module(f"fsdash.methods.{name}")"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_series_a_frame_and_an_array_agree():
    data = fsdash.read(NILE)
    values = data.numbers("flow")
    series = pd.Series(values, pd.period_range("1871", periods=100, freq="Y"), name="flow")
    expected = fsdash.analyze(data)
    assert isinstance(expected, fsdash.Analysis) and expected.outliers == [29]
    for form in (series, series.to_frame(), values, list(values)):
        assert fsdash.analyze(form).outliers == [29]
    assert fsdash.analyze(series).labels[28] == "1899"


def test_the_command_line_gives_what_python_gives(capsys, tmp_path):
    words = ["--transform", "log", "--exclude", "3,10-11", "43", "--level", "0.01", "--json"]
    code, out, err = run(capsys, "analyze", NILE, *words, "--report", tmp_path / "report.html")
    options = {"transform": "log", "exclude": np.array([3, 10, 11, 43]), "level": 0.01}
    assert (code, err) == (0, "")
    assert json.loads(out) == fsdash.analyze(fsdash.read(NILE), **options).to_dict()
    assert "fsdash.board.showReport" in (tmp_path / "report.html").read_text(encoding="utf-8")

    assert "1899" in run(capsys, "analyze", NILE)[1]
    assert json.loads(run(capsys, "read", NILE, "--json")[1])["first"] == "1871-01-01"
    assert json.loads(run(capsys, "analyze", NILE, "--view", "fan")[1])["powers"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["analyze", "absent.csv"], "absent.csv"),
        (["analyze", NILE, "--method", "magic"], "no method 'magic'"),
        (["analyze", NILE, "--column", "height"], "height"),
        (["analyze", NILE, "--level", "7"], "level must be"),
        (["analyze", NILE, "--exclude", "101"], "no unit 101"),
        (["analyze", NILE, "--method", "series", "--rank", "1"], "no option 'rank'"),
        (["analyze", NILE, "--colour", "red"], "--colour"),
        (["analyze", NILE, "--view", "sea"], "no view 'sea'"),
        (["analyze", NILE, "--export", "no/such/folder.csv"], "Cannot write"),
        (["--port", "99999"], "port"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(capsys, words, cause):
    code, out, err = run(capsys, *words)
    assert (code, out, err.count("\n")) == (2, "", 1) and cause in err


def test_reading_a_file_loads_neither_numba_nor_dash():
    program = (
        f"import sys, fsdash.cli; fsdash.cli.main(['read', {NILE!r}]);"
        "sys.exit(bool({'numba', 'dash', 'plotly', 'statsmodels'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def test_a_stored_workspace_repeats_its_analysis(capsys):
    stored = Path(__file__).parents[1] / "jobs" / "fixtures" / "workspace-1.fsdash"
    saved, _ = read_file(stored.read_bytes())
    found = json.loads(run(capsys, "analyze", stored, "--seed", "5", "--json")[1])
    assert "saved workspace" in run(capsys, "read", stored)[2]
    expected = methods.canonical(saved.method, saved.options)
    assert (found["method"], found["options"]["seed"]) == (saved.method, 5)
    assert saved.options and all(found["options"][name] == expected[name] for name in saved.options)


@pytest.mark.parametrize("method", ["series", "regression", "multivariate", "cointegration"])
def test_leaving_nearly_every_unit_out_advises_leaving_fewer_out(method):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["x", "y"])
    with pytest.raises(fsdash.InputError, match="Leave fewer out"):
        fsdash.analyze(table, method, exclude="3-60")
    with pytest.raises(fsdash.InputError, match=r"Add rows|Use a longer series"):
        fsdash.analyze(table[:5], method)
