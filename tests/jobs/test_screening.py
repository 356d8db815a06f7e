"""Screening's logic runs on workers in this process; one script then runs it as a user would."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import fsdash
from fsdash import cli
from fsdash.codec import unpack
from fsdash.intake.dataset import unpack_dataset
from fsdash.jobs import orders, screening
from fsdash.jobs.pool import WORKER_DIED
from fsdash.jobs.service import JobService
from fsdash.methods.screening.series import sparkline
from tests import simulate
from tests.jobs.many import falling_together, many_series, trade
from tests.processes import is_alive, until, workers_of


@pytest.fixture
def analysed(monkeypatch):
    """The columns that reach a worker. One called "deadly ..." kills it."""
    seen = []

    def run(order, watch):
        parts = [unpack_dataset(part.tobytes()) for part in unpack(order)["parts"]]
        columns = [name for data in parts for name in data.columns]
        if any(name.startswith("deadly") for name in columns):
            return WORKER_DIED
        seen.extend(columns)
        return orders.execute(order, lambda *_: True)

    worker = SimpleNamespace(run=run, tend=bool)
    pool = SimpleNamespace(workers=[worker], can_run=bool, close=lambda: None)
    monkeypatch.setattr(screening, "open_jobs", lambda given, **_: JobService(given, lambda: pool))
    return seen


@pytest.fixture(scope="module")
def frame():
    """Three planted series. The one in the largest units has the weakest event."""
    frame = many_series(32, planted=2, size=12)
    frame["large"] = 1000 * many_series(1, planted=1, seed=1, size=7)["planted 0"]
    return frame


def test_ranks_by_effect_or_significance_with_false_discoveries_controlled(frame, analysed):
    by_effect, by_chance = fsdash.screen(frame), fsdash.screen(frame, rank="significance")
    names = [row.name for row in by_effect.reported]
    assert names[0] == "large" and set(names[1:]) == {"planted 0", "planted 1"}
    assert [row.name for row in by_chance.reported][-1] == "large"
    table = by_effect.table()
    np.testing.assert_allclose(table["q_value"], false_discovery_control(table["p_value"]))
    assert list(table["reported"]) == list(table["q_value"] <= 0.05)
    assert len(analysed) == len(set(analysed))  # the second ranking came from the cache
    [event], alone = by_effect.series[0].events, fsdash.analyze(frame["large"]).events[0]
    assert event.items() >= alone.to_dict().items() and event["impact"] == alone.impact
    assert str(by_effect).startswith("3 of 33 series stand out.")


def test_latest_period_only(frame, analysed):
    data = frame[["planted 0", "planted 1", "clean 2", "clean 3", "clean 4"]].copy()
    data.loc[data.index[-1], "clean 2"] -= 8 * simulate.pesd()
    data.loc[data.index[-1], "clean 3"] = np.nan
    found = fsdash.screen(data, latest=True, level=0.001)
    [row], [failure] = found.reported, found.failed
    assert (row.name, row.events[0]["start"]) == ("clean 2", len(data))
    assert row.impact == pytest.approx(-8 * simulate.pesd(), abs=3 * simulate.pesd())
    assert failure.error == "There is no value for the latest period, Dec 2023."


def test_a_bad_series_or_file_fails_alone(frame, analysed, tmp_path):
    data = frame.assign(constant=1.0, deadly=frame["clean 2"])
    data.to_csv(tmp_path / "many.csv")
    frame["planted 0"].to_csv(tmp_path / "one.csv")
    found = fsdash.screen([tmp_path / name for name in ("many.csv", "one.csv", "gone.csv")])
    errors = {row.name: row.error for row in found.failed}
    assert set(errors) == {"many.csv: constant", "many.csv: deadly", "gone.csv"}
    assert errors["many.csv: deadly"] == WORKER_DIED.message
    assert len(found.reported) == 4 and "one.csv" in [row.name for row in found.reported]


def test_a_fault_of_the_server_ends_the_run(frame, analysed):
    with pytest.raises(fsdash.InputError, match="worker stopped"):
        fsdash.screen(frame.add_prefix("deadly "))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([], {}, "nothing to screen"),
        ("gone.csv", {}, "no file"),
        (np.arange(9.0), {"rank": "size"}, "effect, significance"),
        (np.arange(9.0), {"colour": 1}, "no option 'colour'"),
        (trade(2), {"by": "produce"}, "Did you mean “product”"),
        (trade(2), {"by": "value"}, "too few rows for a regression on each"),
        (trade(2), {"by": "product", "predictors": ["product"]}, "holds the keys"),
        (trade(2), {"by": "product", "method": "series"}, "by is for regressions"),
        (trade(2), {"by": "product", "latest": True}, "latest is for series"),
        (trade(2), {"by": "product", "exclude": [3]}, "exclude cannot go with by"),
    ],
)
def test_bad_input(data, options, cause, analysed):
    with pytest.raises(fsdash.InputError, match=cause):
        fsdash.screen(data, **options)


def test_the_command_line(frame, analysed, tmp_path, capsys):
    long = frame[["large", "clean 2"]].melt(ignore_index=False, var_name="shop", value_name="sales")
    long.to_csv(tmp_path / "long.csv")
    assert cli.main(["screen", str(tmp_path / "long.csv"), "--json", "--transform", "none"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (printed["format"], printed["options"]["transform"]) == (1, "none")
    rows = [(row["name"], row["reported"]) for row in printed["series"]]
    assert rows == [("large", True), ("clean 2", False)]


def test_the_verdict_leads_with_what_is_shared_across_files(analysed, tmp_path):
    frame = falling_together()
    found = fsdash.screen({"early": frame.iloc[:-10, :4], "late": frame.iloc[24:, 4:]})
    fallen = [*(f"early: fell {k}" for k in range(4)), "late: fell 4", "late: fell 5"]
    others = ["late: own", "late: steady"]
    assert found.to_dict()["shared"] == [
        {"from": "Apr 2020", "to": "May 2020", "series": fallen, "passed_by": others}
    ]
    assert found.verdict.startswith(
        "Apr 2020 to May 2020: 6 of 8 series fell together. 1 series has an event of its own: "
        "late: own (one-off outlier of +"
    )
    assert "late: own and late: steady moved no more than usual in Apr 2020 to" in found.verdict
    assert fsdash.screen(frame, latest=True).shared == []
    found.export(tmp_path / "all.csv")
    assert len(pd.read_csv(tmp_path / "all.csv")) == 8
    with pytest.raises(fsdash.InputError, match=r"end it in \.html or \.csv"):
        found.export(tmp_path / "all.pdf")


def test_an_effect_is_no_larger_than_what_happened(analysed):
    """One series halves and then grows thirtyfold. The other stops growing."""
    rng, t = np.random.default_rng(0), np.arange(144)
    noise = np.exp(0.01 * rng.normal(size=(2, 144)))
    columns = {"halved": 0.03 * t + np.log(0.5) * (t >= 24), "stalled": 0.04 * np.minimum(t, 30)}
    frame = pd.DataFrame(100 * noise.T * np.exp(pd.DataFrame(columns)))
    rows = {row.name: row for row in fsdash.screen(frame, transform="log").reported}
    drop = frame["halved"][24] - frame["halved"][23]
    assert 1.6 * drop < rows["halved"].impact < 0.9 * drop
    assert rows["stalled"].events[0]["kind"] == "slope_change"
    assert abs(rows["stalled"].impact) <= np.ptp(frame["stalled"][24:])


def test_regressions_rank_by_the_money_at_stake(analysed):
    table = trade(15, cheap=3, noise="in proportion")
    table.loc[table["product"] == "cheap 2", "value"] *= 1000
    table.loc[[0, 1], "product"] = ["rare", None]
    table["day"] = pd.date_range("2024-01-01", periods=9).repeat(100)
    model = {"response": "value", "predictors": ["quantity"]}
    found = fsdash.screen(table, method="regression", by="product", **model)
    assert found.series[0].key == "cheap 2"
    assert {row.name for row in found.series[:3]} == {"cheap 0", "cheap 1", "cheap 2"}
    assert [row.name for row in found.failed] == ["rare"] and "1 row" in found.notes[-1]
    for row in found.series[:3]:
        own = table[table["product"] == row.key]
        price = own["value"] / own["quantity"]
        halved = own[price < 0.7 * price.median()]
        assert {event["start"] - 1 for event in row.events} >= set(halved.index)
        short = price.drop(halved.index).mean() * halved["quantity"] - halved["value"]
        assert row.impact == pytest.approx(short.sum(), rel=0.05)
        rows = fsdash.read(table, where=f"product={row.key}")
        alone = fsdash.analyze(rows, noise="varying", **model)
        in_table = {own.index[unit - 1] + 1 for unit in alone.outliers}
        assert in_table >= {event["start"] for event in row.events}


def test_regressions_on_the_command_line(analysed, tmp_path, capsys):
    table = trade(4, cheap=1)
    table["product"] = table["product"].str[-1].astype(int) + 30_490_000
    table.to_csv(tmp_path / "trade.csv", index=False)
    words = ["screen", str(tmp_path / "trade.csv"), "--method", "regression", "--by", "product"]
    assert cli.main([*words, "--response", "value", "--report", str(tmp_path / "r.html")]) == 0
    printed = capsys.readouterr().out
    assert "of 4 regressions" in printed and "At stake: " in printed
    assert printed.splitlines()[3].startswith("30490000  6 of 60 rows below the fit")
    assert "30490000" in (tmp_path / "r.html").read_text()


def test_a_sparkline_keeps_a_spike_and_a_gap():
    values = pd.Series(np.zeros(10_000)).mask(lambda s: s.index < 1000).to_numpy(copy=True)
    values[5001] = 3
    heights = sparkline(values)
    assert len(heights) == 160 and heights.count(100) == 1 and heights[:16] == [None] * 16


SCRIPT = """
import time, fsdash
print("started", flush=True)

def pause(share, stage):
    if share:
        print("some are done", flush=True)
        time.sleep(600)

fsdash.screen("many.csv", progress=pause)
"""


def test_a_killed_script_leaves_no_worker_and_the_next_run_resumes(analysed, tmp_path):
    """The script has no main guard, so a worker that imported it would print "started" again."""
    many_series(48, seed=2).to_csv(tmp_path / "many.csv")
    (tmp_path / "script.py").write_text(SCRIPT)
    script = subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"FSDASH_WORKERS": "1"},
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        assert [script.stdout.readline() for _ in range(2)] == ["started\n", "some are done\n"]
        workers = workers_of(script.pid)
    finally:
        script.kill()
        script.communicate()
    assert workers and until(lambda: not any(map(is_alive, workers)), 30)
    found = fsdash.screen(tmp_path / "many.csv")
    assert (len(found.series), found.failed) == (48, []) and len(analysed) < 48
