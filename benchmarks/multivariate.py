"""The Mahalanobis search and clusters: speed, memory and false alarms."""

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, cpu_seconds, in_turns, main, peak_megabytes
from fsdash.models.multivariate.columns import standardised
from fsdash.models.multivariate.groups import search_from_random_starts
from fsdash.models.multivariate.start import random_start
from fsdash.resources import SAMPLE_DATA
from tests.multivariate.plain import plain_search

_LARGE = """
import numpy as np, pandas as pd, fsdash
values = np.random.default_rng(0).normal(size=({rows}, 10))
values[: {rows} // 20] += 3
result = fsdash.analyze(pd.DataFrame(values), "{method}")
"""


def measure(quick: bool = False) -> list[Table]:
    return [_speed(quick), _scale(quick), _false_alarms(quick), _clusters(quick)]


def _speed(quick: bool) -> Table:
    table = pd.read_csv(SAMPLE_DATA / "old_faithful.csv")
    values, rng = standardised(table.to_numpy()), np.random.default_rng(0)
    units, starts = np.arange(1, len(values) + 1), 20

    def plain() -> None:
        for index in range(starts):
            jittered = values + 1e-6 * rng.normal(size=values.shape)  # NumPy refuses tied starts
            with np.errstate(invalid="ignore"):
                plain_search(jittered, random_start(values, rng, index % 2 == 1))

    search_from_random_starts(values, units, rng)  # loads the kernels
    ours, part = in_turns(
        lambda: search_from_random_starts(values, units, rng), plain, rounds=1 if quick else 25
    )
    baseline = part * 500 / starts
    whole = cpu_seconds(lambda: fsdash.analyze(table, "clusters"))
    return Table(
        "Random starts: speed",
        "500 searches of the Old Faithful data (272 rows), every step of each, in CPU seconds. "
        "The plain loop refits with NumPy at each step.",
        ["Plain NumPy", "fsdash", "Times faster", "Whole analysis, with groups"],
        [[f"{baseline:.2f}", f"{ours:.3f}", f"{baseline / ours:.0f}", f"{whole:.2f}"]],
    )


def _scale(quick: bool) -> Table:
    size, rows = 2_000 if quick else 20_000, []
    for method in ("multivariate", "clusters"):
        program = _LARGE.format(rows=size, method=method)
        seconds = cpu_seconds(lambda program=program: exec(program, {}), 1)
        rows.append([method, f"{seconds:.1f}", f"{peak_megabytes(program):.0f}"])
    return Table(
        "Several variables: a large table",
        f"{size:,} rows of 10 variables, 5% of them shifted. Memory is the whole process's peak.",
        ["Method", "CPU seconds", "MB"],
        rows,
    )


def _false_alarms(quick: bool) -> Table:
    rng, count, rows = np.random.default_rng(11), 20 if quick else 500, []
    for n, v in ((30, 2), (40, 10), (100, 6), (100, 20), (300, 10)):
        samples = (pd.DataFrame(rng.normal(size=(n, v))) for _ in range(count))
        alarms = sum(bool(fsdash.analyze(table, "multivariate").outliers) for table in samples)
        rows.append([n, v, f"{alarms / count:.1%}"])
    return Table(
        "Mahalanobis search: false alarms",
        f"{count} clean normal samples a row, at the default level of 1%.",
        ["Rows", "Variables", "Any outlier"],
        rows,
    )


def _clusters(quick: bool) -> Table:
    rng, count, rows = np.random.default_rng(12), 4 if quick else 50, []
    designs = [(30, 2, 0), (100, 2, 0), (272, 2, 0), (100, 5, 0), (200, 2, 4), (200, 2, 5)]
    for n, v, gap in designs:
        found = []
        for _ in range(count):
            values = rng.normal(size=(n, v))
            values[: n // 2, 0] += gap
            result = fsdash.analyze(pd.DataFrame(values), "clusters").to_dict()
            found.append(
                [len(result["details"]["groups"]) == 1 + bool(gap), bool(result["outliers"])]
            )
        truth = f"two, {gap} sd apart" if gap else "one"
        rows.append([n, v, truth, *(f"{share:.0%}" for share in np.mean(found, axis=0))])
    return Table(
        "Clusters: the number of groups",
        f"{count} normal samples a row.",
        ["Rows", "Variables", "Groups", "Right number proposed", "Any unit unassigned"],
        rows,
    )


if __name__ == "__main__":
    main(measure)
