"""The regression search: speed against statsmodels, memory, and false alarms."""

import warnings
from functools import partial
from itertools import combinations

import numpy as np

from benchmarks.report import Table, cpu_seconds, in_turns, main, peak_megabytes
from fsdash import methods
from fsdash.arrays import FloatArray
from fsdash.methods.regression.design import result_design
from fsdash.models.regression.comparison import CANDLE_DRAWS
from fsdash.models.regression.search import regression_steps, search
from fsdash.models.regression.start import robust_start
from fsdash.search.path import SearchPath
from tests.regression.refits import cp_values, minimum_deletion_residuals
from tests.regression.tables import dataset, linear, regress, sample

P = 5
_LARGE = """
from fsdash import methods
from tests.regression.tables import dataset, linear
data = dataset(linear(50_000, {predictors}) + 10_000)
result = methods.run(data, "regression", {{}})
for name in {views}:
    methods.view(data, result, name)
"""


def measure(quick: bool = False) -> list[Table]:
    return [_speed(quick), _scale(quick), _alarms(quick)]


def _columns(n: int) -> FloatArray:
    return np.vstack([np.ones(n), linear(n, P - 1).to_numpy().T])


def _search(columns: FloatArray, every_step: bool = False) -> SearchPath:
    n = columns.shape[1]
    everyone = np.ones(n, np.bool_)
    start = robust_start(columns, everyone, np.random.default_rng(0))
    steps = np.arange(P, n + 1) if every_step else regression_steps(P, n)
    return search(columns, everyone, start, steps)


def _row(job: str, ours: float, theirs: float, gap: float) -> list[object]:
    return [job, f"{1e3 * ours:,.1f}", f"{1e3 * theirs:,.0f}", f"{theirs / ours:.0f}", f"{gap:.0e}"]


def _speed(quick: bool) -> Table:
    columns, everyone = _columns(1000), np.ones(1000, np.bool_)
    path = _search(columns)
    x, y, start = columns[:-1].T.copy(), columns[-1], path.subsets(0)
    gap = np.abs(minimum_deletion_residuals(x, y, start) - path.min_outside[1:-1]).max()
    theirs, alone, started = in_turns(
        lambda: minimum_deletion_residuals(x, y, start),
        lambda: search(columns, everyone, start, path.steps),
        lambda: _search(columns),
        rounds=20,
    )
    rows = [
        _row("Search, n = 1,000, p = 5", alone, theirs, gap),
        _row("The same with its robust start", started, theirs, gap),
        _candlestick(quick),
    ]
    return Table(
        "Regression: speed against statsmodels",
        "CPU time on one core. The baseline refits statsmodels' OLS at every step and is given its "
        "start for free. For the candlestick it also fits the full model over the last tenth of "
        "each search; fsdash's time is that of the whole view, starts included. Its "
        "difference is over the models shown with two predictors or more: with fewer, many rows "
        "tie, and the two programs break ties differently.",
        ["Job", "fsdash, ms", "statsmodels, ms", "Ratio", "Largest difference"],
        rows,
    )


def _candlestick(quick: bool) -> list[object]:
    data = sample("ozone")
    result = methods.run(data, "regression", {"transform": "log"})
    view, columns = methods.view(data, result, "candlestick"), result_design(data, result).columns
    full, y = columns[:-1].T.copy(), columns[-1]
    everyone = np.ones(len(y), np.bool_)
    models = [[0, *rest] for size in range(10) for rest in combinations(range(1, 10), size)]
    starts = [
        robust_start(columns[[*own, -1]], everyone, np.random.default_rng(0), CANDLE_DRAWS)
        for own in models
    ]
    values, turns = {}, 32
    parts = iter(range(turns))

    def baseline() -> None:
        for own, start in list(zip(models, starts, strict=True))[next(parts) :: turns]:
            values[tuple(own)] = cp_values(full[:, own], full, y, start, view["central"][0])

    with warnings.catch_warnings(action="ignore"):  # a few of its subsets are singular
        part, ours = in_turns(
            baseline,
            lambda: methods.view(data, result, "candlestick"),
            rounds=1 if quick else turns,
        )
    keys = [(0, *(1 + view["terms"].index(t) for t in model["terms"])) for model in view["models"]]
    pairs = zip(keys, view["cp"], strict=True)
    gaps = [cp[-34:] - values[key] for key, cp in pairs if len(key) > 2 and key in values]
    return _row("Ozone candlestick, 512 models", ours, turns * part, np.abs(gaps).max())


def _scale(quick: bool) -> Table:
    rows, sizes = [], (1000, 10_000) if quick else (1000, 10_000, 50_000)
    searches = in_turns(*(partial(_search, _columns(n)) for n in sizes), rounds=10)
    for n, seconds in zip(sizes, searches, strict=True):
        columns, data = _columns(n), dataset(linear(n, P - 1))
        path, exact = _search(columns), _search(columns, every_step=True)
        count = len(path.steps)
        same = (path.members == exact.members[-count:]).all(1)
        whole = cpu_seconds(lambda data=data: methods.run(data, "regression", {}))
        ending = int(np.cumprod(same[::-1]).sum())
        times = [f"{1e3 * seconds:.1f}", f"{seconds / searches[0]:.0f}", f"{1e3 * whole:.0f}"]
        rows.append([f"{n:,}", f"{count:,}", f"{ending:,}", *times])
    memory = ""
    if not quick:
        usual = peak_megabytes(_LARGE.format(predictors=4, views=["fan", "added_t", "candlestick"]))
        widest = peak_megabytes(_LARGE.format(predictors=99, views=["fan"]))
        memory = (
            f" With 50,000 rows the process peaks at {usual:.0f} MB for the analysis and its three "
            f"views, and with 99 predictors at {widest:.0f} MB for the analysis and the fan plot."
        )
    return Table(
        "Regression: large samples",
        "p = 5. A last step is exact if its subset is that of a search that skips no step. The "
        f"whole analysis adds further starts, envelopes and the verdict.{memory}",
        ["n", "Steps", "Last steps exact", "Search, ms", "Against n = 1,000", "Whole analysis, ms"],
        rows,
    )


def _alarms(quick: bool) -> Table:
    settings = [(100, 5, 0.01, 1000), (500, 5, 0.01, 1000), (100, 5, 0.05, 300)]
    settings += [(30, 5, 0.01, 300), (100, 15, 0.01, 100), (5000, 5, 0.01, 100)]
    rows = []
    for n, p, level, count in settings:
        count = count // 50 if quick else count
        seeds = range(10_000, 10_000 + count)
        alarms = sum(bool(regress(linear(n, p - 1, seed), level=level).outliers) for seed in seeds)
        rows.append([f"{n:,}", p, level, f"{count:,}", f"{alarms / count:.1%}"])
    return Table(
        "Regression: false alarms",
        "Clean samples with normal predictors and errors in which any outlier is declared.",
        ["n", "p", "Level", "Samples", "With an outlier"],
        rows,
    )


if __name__ == "__main__":
    main(measure)
