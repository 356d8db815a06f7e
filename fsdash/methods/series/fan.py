"""The fan plot: which power of the series the data support, along the search (Riani 2009)."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.powers import BAND, POWERS, support
from fsdash.methods.result import Result
from fsdash.methods.series.detect import restore
from fsdash.models.box_cox import box_cox, box_cox_derivative, centred_logs
from fsdash.models.events.detection import pilot, search
from fsdash.models.events.problem import Problem
from fsdash.models.structural import Model, Observations, Parameters, evaluate
from fsdash.progress import Progress

_WORK = 400_000  # units filtered for each power, which sets the number of steps shown
_NOT_POSITIVE = "The series has values of 0 or less, so no log or power can be tried."


def fan(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Lasting events are in the model; passing ones are left for the searches to expose."""
    found = restore(data, result)
    prepared, problem = found.prepared, found.prepared.problem
    current = prepared.scale.power
    design = problem.design([s for s in found.shocks if not s.is_bounded or s in problem.imposed])
    values = np.where(design.used, prepared.sample.observed, np.nan)
    # What was held on one scale is free to take another size on the rest.
    if (offset := np.asarray(problem.offset)).any():
        design = design.beside(offset, offset**2)
    shared = {"band": BAND, "current": current}
    if np.nanmin(values) <= 0:
        return shared | {"powers": [], "best": None, "notes": [_NOT_POSITIVE]}
    logs = np.where(np.isnan(values), np.nan, centred_logs(values, ~np.isnan(values)))
    preferred = list(dict.fromkeys([*POWERS, current]))
    scores, entries = {}, {}
    for done, power in enumerate(preferred):
        progress(done / len(preferred), f"Trying the power {power:g}")
        on_scale = Observations.of(box_cox(logs, power), design.regressors)
        path = search(other := Problem(problem.model, on_scale), pilot(other, 0.05), False)
        rows = shown_rows(path.steps, len(values))
        scores[power] = np.array(
            [
                score(
                    problem.model,
                    {name: float(estimates[row]) for name, estimates in path.parameters.items()},
                    logs,
                    power,
                    design.regressors,
                    path.subsets(row),
                )
                for row in rows
            ]
        )
        steps, entries[power] = path.steps[rows], path.last_entry
    supports = {power: support(steps, curve) for power, curve in scores.items()}
    best, powers = max(preferred, key=supports.__getitem__), sorted(preferred)
    return shared | {
        "powers": powers,
        "steps": steps,
        "scores": np.array([scores[power] for power in powers]),
        "last_entry": np.array([entries[power] for power in powers]),
        "best": best if supports[best] >= 0.5 else None,
        "notes": [],
    }


def score(
    model: Model,
    parameters: Parameters,
    logs: FloatArray,
    power: float,
    regressors: FloatArray,
    in_subset: BoolArray,
) -> float:
    """Minus the t of the constructed variable (Atkinson, Riani and Cerioli 2010, eq. 10 to 13)."""
    z = box_cox(logs, power)
    constructed = box_cox_derivative(logs, power) - z * logs[in_subset].mean()
    columns = np.column_stack([regressors, constructed])
    fitted = evaluate(model, parameters, Observations.of(z, columns, in_subset), rescale=True)
    if not fitted.identified[-1]:
        return np.nan
    return float(-fitted.coefficients[-1] / np.sqrt(fitted.covariance[-1, -1]))


def shown_rows(steps: np.ndarray, count: int) -> np.ndarray:
    """The last two thirds of the search; of a long one, evenly spaced steps and the last few."""
    rows = np.flatnonzero(steps >= min(max(steps[-1] / 3, steps[0] + 3), steps[-1]))
    most = max(_WORK // count, 30)
    if len(rows) <= most:
        return rows
    even = np.searchsorted(steps, np.linspace(steps[rows[0]], steps[-1], most - 10))
    return np.union1d(even, rows[-10:])
