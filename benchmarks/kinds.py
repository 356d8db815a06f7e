"""Fresh draws of the kinds of series that people bring."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import fsdash
from benchmarks.report import Table, main
from tests.series import kinds


def _right(count: int, name: str) -> int:
    draws = (getattr(kinds, name)(np.random.default_rng([0, seed])) for seed in range(count))
    return sum(kinds.is_right(fsdash.analyze(series), *expected) for series, *expected in draws)


def measure(quick: bool = False) -> list[Table]:
    count = 1 if quick else 20
    names = [kind.__name__ for kind in (*kinds.TELLING, *kinds.NOISE, *kinds.CALENDAR)]
    with ProcessPoolExecutor() as pool:
        right = dict(zip(names, pool.map(partial(_right, count), names), strict=True))
    rows = [
        [hits, ", ".join(name.replace("_", " ") for name in names if right[name] == hits)]
        for hits in sorted(set(right.values()), reverse=True)
    ]
    method = (
        f"{count} draws of each kind in `tests/series/kinds.py`, at the default options. A verdict "
        "is right if it has the planted events and, for most kinds, no other. The expectations are "
        "model-labelled."
    )
    return [Table("Kinds of series", method, [f"Right, of {count}", "Kinds"], rows)]


if __name__ == "__main__":
    main(measure)
