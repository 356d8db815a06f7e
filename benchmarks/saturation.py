"""Indicator saturation beside tables 1, 2 and 5 of Marczak and Proietti (2015), and its cost."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

import fsdash
from benchmarks.report import Table, cpu_seconds, main, peak_megabytes
from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Frame, Shock, named
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.search import Settings, candidates, saturate, search, split
from fsdash.models.saturation.selection import select, tabulate
from fsdash.models.structural import Model, Observations, fit
from tests.simulate import SETTINGS, dated, pesd, structural
from tests.structural.searching import forward_search

LENGTH, MIDDLE = 144, 71
MODEL = Model.basic(12)
KINDS = {"impulse": "additive", "step": "level_shift"}
LEVELS = (1 / LENGTH, 0.01, 0.05, 0.1)

# (indicators, sequential, size): the printed potency and gauge, in the order of SETTINGS
PRINTED = {
    ("impulse", False, 7): ((99.9, 98.9, 99.9, 99.4, 99.4), (0.13, 0.33, 0.11, 0.28, 0.18)),
    ("impulse", False, 4): ((87.6, 81.5, 81.6, 84.3, 83.8), (0.12, 0.33, 0.06, 0.23, 0.14)),
    ("step", False, 7): ((89.5, 72.9, 75.0, 95.5, 98.5), (0.10, 0.22, 0.17, 0.07, 0.06)),
    ("step", True, 7): ((90.7, 79.4, 82.0, 96.8, 98.8), (0.05, 0.12, 0.22, 0.03, 0.04)),
    ("step", False, 4): ((63.0, 45.9, 53.6, 69.1, 77.7), (0.19, 0.26, 0.24, 0.17, 0.12)),
    ("step", True, 4): ((87.4, 73.6, 76.8, 93.5, 95.7), (0.07, 0.14, 0.27, 0.05, 0.05)),
}
PRINTED_NULL = {
    ("impulse", 2): (0.63, 0.87, 4.24, 8.02),
    ("impulse", 3): (0.65, 0.94, 4.53, 8.77),
    ("step", 2): (1.03, 1.31, 4.04, 7.18),
    ("step", 3): (1.09, 1.33, 4.60, 8.51),
}


def measure(quick: bool = False) -> list[Table]:
    rng, replications = np.random.default_rng(2015), 20 if quick else 1000
    series = {
        name: [structural(rng, LENGTH, variances) for _ in range(replications)]
        for name, variances in SETTINGS.items()
    }
    clean = series["benchmark"]
    return [_one_event(series), _no_event(clean), _places(clean[:400]), _cost(clean[:30], quick)]


def _with(y: FloatArray, shock: Shock, size: float) -> FloatArray:
    return y + size * shock.signature(Frame(MODEL, np.ones(LENGTH, bool)))[:, 0]


def _problem(y: FloatArray) -> Problem:
    return Problem(MODEL, Observations.of(y))


def _one_event(series: dict[str, list[FloatArray]]) -> Table:
    rows = []
    for (indicators, sequential, size), printed in PRINTED.items():
        settings, shock = (
            Settings(indicators, sequential, 2),
            Shock(named(KINDS[indicators]), MIDDLE),
        )
        wanted, cells = MIDDLE + LENGTH * (indicators == "step"), []
        for (name, group), potency, gauge in zip(series.items(), *printed, strict=True):
            fits = (
                _problem(_with(y, shock, size * pesd(SETTINGS[name]))).fit([], None) for y in group
            )
            kept = [search(plain, settings, 1 / LENGTH, LENGTH) for plain in fits]
            hits = np.mean([wanted in each for each in kept])
            others = (np.mean([len(each) for each in kept]) - hits) / (LENGTH - 1)
            cells.append((f"{100 * hits:.1f} ({potency})", f"{100 * others:.2f} ({gauge:.2f})"))
        label = f"{indicators}, {'sequential' if sequential else 'one-cut'}, {size} PESD"
        rows += [[label, "potency", *(c[0] for c in cells)], ["", "gauge", *(c[1] for c in cells)]]
    method = (
        f"Tables 1 (impulse) and 2 (step) of Marczak and Proietti (2015): {len(group):,} series of "
        "144 with one event at observation 72; two blocks, fixed variances, level 1/T. In percent, "
        "with the printed value in brackets. Potency is how often the event's own indicator is "
        "kept, and gauge the share of the others that are. "
        "[The differences are explained](methods/saturation.md#beside-the-paper)."
    )
    return Table("Saturation: one event", method, ["", "", *series], rows)


def _no_event(clean: Sequence[FloatArray]) -> Table:
    kept = {key: np.zeros(len(LEVELS)) for key in PRINTED_NULL}
    for y in clean:
        plain = fit(MODEL, Observations.of(y))
        for indicators, kind in KINDS.items():
            every = candidates(plain, kind)
            table = tabulate(plain, every)
            for blocks, (k, level) in product((2, 3), enumerate(LEVELS)):
                found = (select(table, block, level, False) for block in split(every, blocks))
                kept[indicators, blocks][k] += sum(map(len, found)) / len(every) / len(clean)
    rows = [
        [*key, *(f"{100 * a:.2f} ({b:.2f})" for a, b in zip(kept[key], printed, strict=True))]
        for key, printed in PRINTED_NULL.items()
    ]
    method = (
        f"Table 5 of the same paper: the gauge in percent on {len(clean):,} clean series, after "
        "one cut in each block and no further selection. The printed value is in brackets."
    )
    header = ["Indicators", "Blocks", *(f"level {100 * level:.2g}%" for level in LEVELS)]
    return Table("Saturation: no event", method, header, rows)


def _places(clean: Sequence[FloatArray]) -> Table:
    places = {"additive": (1, 7, 14, 48, 72, 73, 131, 138, 144)}
    places["level_shift"] = (3, *places["additive"][1:-1], 143)
    rows = []
    for kind, units in places.items():
        found, others = [], []
        for unit in units:
            shock = Shock(named(kind), unit - 1)
            kept = [saturate(_problem(_with(y, shock, 7 * pesd())), Settings()) for y in clean]
            hits = np.mean([shock in each.shocks for each in kept])
            found.append(f"{100 * hits:.1f}")
            others.append(np.mean([len(each.shocks) for each in kept]) - hits)
        rows.append([kind, *found, f"{np.mean(others):.2f}"])
    chance = np.mean([len(saturate(_problem(y), Settings()).shocks) for y in clean])
    method = (
        f"The percent of {len(clean)} benchmark series in which an event of 7 PESD is found with "
        "the right kind and date, at the default settings and in the true model. 48, 72 and 73 are "
        "at the edges of blocks. The first and last shifts that differ from an outlier are at 3 "
        f"and 143. With no event, {chance:.2f} indicators are kept in a series."
    )
    header = ["Event", "first", *map(str, places["additive"][1:-1]), "last", "Others kept"]
    return Table("Saturation: where the event is", method, header, rows)


def _cost(clean: Sequence[FloatArray], quick: bool) -> Table:
    series = [_with(y, Shock(named("level_shift"), MIDDLE), 7 * pesd()) for y in clean]
    data = [fsdash.read(dated(y).to_frame()) for y in series]
    paper = Settings("step", True, 2, "fixed")
    work: dict[str, Callable[[], object]] = {
        "Forward search": lambda: [forward_search(MODEL, y) for y in series],
        "Saturation, default settings": lambda: [saturate(_problem(y), Settings()) for y in series],
        "Saturation, the paper's sequential steps": lambda: [
            saturate(_problem(y), paper) for y in series
        ],
        "`analyze`, series": lambda: [fsdash.analyze(each) for each in data],
        "`analyze`, saturation": lambda: [fsdash.analyze(each, "saturation") for each in data],
    }
    rows = [[name, f"{1000 * cpu_seconds(job, 5) / len(series):.1f}"] for name, job in work.items()]
    method = (
        "CPU time for a monthly series of 144 with one shift. `analyze` also chooses the model."
    )
    if not quick:
        y = structural(np.random.default_rng(0), 20_000)
        seconds = cpu_seconds(lambda: saturate(_problem(y), Settings()), 1)
        megabytes = peak_megabytes(
            "import numpy, fsdash, tests.simulate as s\n"
            "fsdash.analyze(s.structural(numpy.random.default_rng(0), 20000), 'saturation')"
        )
        method += f" Saturating 20,000 points takes {seconds:.0f} s; `analyze` peaks at "
        method += f"{megabytes:.0f} MB."
    return Table("Saturation: cost", method, ["", "ms"], rows)


if __name__ == "__main__":
    main(measure)
