"""Make fsdash/models/structural/envelopes.json: python -m scripts.make_series_envelopes

Searches clean series of many lengths, models and variances, and fits the table of corrections to
their minimum residuals by penalised quantile regression. Takes about ten minutes. Run it again
whenever the search's rules change; benchmarks/series_search.py checks the result on other series.
"""

import argparse
import itertools
import json
from pathlib import Path

import numpy as np
from scipy import optimize, sparse, special

from fsdash.arrays import FloatArray
from fsdash.models.events.detection import clear_units
from fsdash.models.structural import Model
from fsdash.models.structural.envelopes import (
    CORRECTED_AS,
    TABLE_PATH,
    baseline,
    bracket,
    coordinates,
)
from fsdash.models.structural.search import search_without_envelopes
from tests.structural import oracles
from tests.structural.searching import piloted

ROUNDS = 7
SERIES_PER_ROUND = {
    (9, 50): 400,
    (50, 100): 200,
    (100, 200): 200,
    (200, 420): 75,
    (420, 1200): 24,
    (1200, 5000): 8,
    (5000, 20_000): 1,
}
AXES = {
    "log length": np.log([9, 18, 36, 72, 144, 280, 430, 800, 2000, 2010, 6000, 20_000]).round(4),
    "unknowns per unit": np.array([0, 0.12, 0.3, 0.6]),
    "independence": np.array([0.15, 0.4, 0.6, 0.95]),
    "steps left": np.array([0, 3, 8, 16, 28, 44, 68, 100, 135, 170, 198, 212, 240, 270, 298]) / 298,
}
SHAPE = tuple(len(knots) for knots in AXES.values())
QUANTILES = sorted(set(CORRECTED_AS.values()))
SEASONS = {
    (): 0.2,
    (4,): 0.2,
    (12,): 0.48,
    (7,): 0.08,
    (52.18,): 0.04,
}
SMOOTHING = {"0.01": 0.02, "0.5": 0.5, "0.99": 1.0}  # the lower the quantile, the wider its range
ROUNDING = 0.01  # of the check loss's corner


def draw_design(rng: np.random.Generator, length: int) -> tuple[Model, int]:
    """A model, and a number of regressors, that this length allows."""
    while True:
        seasons = list(SEASONS)[rng.choice(len(SEASONS), p=list(SEASONS.values()))]
        model = Model.basic(*seasons, slope=bool(rng.random() < 0.8))
        regressors = int(rng.integers(1, 10)) if rng.random() < 0.2 else 0
        if model.minimum_length(regressors) <= length:
            return model, regressors


def draw_series(rng: np.random.Generator, model: Model, length: int) -> FloatArray:
    """Variances from negligible to dominant, beside an irregular variance of 1."""
    variances = [1.0, *10 ** rng.uniform([-3.5, -6, -4], [1.5, -1.5, 0])]
    named = dict(zip(Model.basic(12).parameter_names, variances, strict=True))
    return oracles.simulate(model, rng, length, named)


def simulate(seed: int) -> FloatArray:
    """A row for each step: its place in the table, then the correction that it would just meet."""
    rng, rows = np.random.default_rng([2004, seed]), []
    for bounds, count in SERIES_PER_ROUND.items():
        for length in np.exp(rng.uniform(*np.log(bounds), count)).round().astype(int):
            model, k = draw_design(rng, length)
            y, regressors = draw_series(rng, model, length), rng.standard_normal((length, k))
            problem, likely = piloted(model, y, regressors)
            clear = clear_units(problem, likely)
            path, circumstances = search_without_envelopes(problem.data, likely.fit, clear)
            uncorrected, unit = baseline(path.steps, circumstances)
            observed = np.maximum(path.min_outside, 1e-9)
            needed = [np.log(observed / uncorrected[quantile]) / unit for quantile in QUANTILES]
            place = np.broadcast_arrays(*coordinates(path.steps, circumstances))
            rows.append(np.column_stack([*place, *needed]))
    table = np.vstack(rows)
    return table[np.isfinite(table).all(axis=1)]


def interpolation(places: FloatArray) -> sparse.csr_array:
    """The matrix that takes the table to its multilinear interpolation at these places."""
    below, share = np.array(list(map(bracket, AXES.values(), places.T))).transpose(1, 0, 2)
    corners = np.array(list(itertools.product([0, 1], repeat=len(SHAPE))))[:, :, None]
    cells = [np.ravel_multi_index(below.astype(int) + corner, SHAPE) for corner in corners]
    weights = [np.where(corner, share, 1 - share).prod(axis=0) for corner in corners]
    starts = np.arange(len(places) + 1) * len(corners)
    entries = np.transpose(weights).ravel(), np.transpose(cells).ravel(), starts
    return sparse.csr_array(entries, shape=(len(places), np.prod(SHAPE)))


def differences() -> sparse.csr_array:
    """Between neighbouring cells. Penalising them also fills the cells with no data."""
    cells = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    pick = sparse.eye_array(cells.size, format="csr")
    pairs = [np.moveaxis(cells, axis, 0) for axis in range(len(SHAPE))]
    return sparse.vstack([pick[line[1:].ravel()] - pick[line[:-1].ravel()] for line in pairs])


def fit_quantile(design: sparse.csr_array, needed: FloatArray, quantile: str) -> FloatArray:
    """Minimise the check loss plus the squared differences."""
    level, penalty = float(quantile), SMOOTHING[quantile] * (differences().T @ differences())
    scale = (min(level, 1 - level) * design.sum(axis=0) + penalty.diagonal()) ** -0.5

    def loss(scaled: FloatArray) -> tuple[float, FloatArray]:
        table = scaled * scale
        excess = (design @ table - needed) / ROUNDING
        check = ROUNDING * (np.logaddexp(0, excess) - level * excess).sum()
        slope = design.T @ (special.expit(excess) - level) + 2 * penalty @ table
        return check + table @ penalty @ table, slope * scale

    start = np.quantile(needed, level) / scale
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 500})
    return (found.x * scale).reshape(SHAPE)


def rounds(folder: Path | None) -> FloatArray:
    results = []
    for seed in range(ROUNDS):
        kept = folder / f"{seed}.npy" if folder else None
        results.append(np.load(kept) if kept and kept.exists() else simulate(seed))
        if kept:
            np.save(kept, results[-1])
    return np.vstack(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and find simulations")
    rows = rounds(parser.parse_args().keep)
    design = interpolation(rows[:, : len(AXES)])
    corrections = {
        quantile: fit_quantile(design, needed, quantile).round(2).tolist()
        for quantile, needed in zip(QUANTILES, rows[:, len(AXES) :].T, strict=True)
    }
    axes = {name: knots.tolist() for name, knots in AXES.items()}
    stored = {"format": 1, "axes": axes, "corrections": corrections}
    TABLE_PATH.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
