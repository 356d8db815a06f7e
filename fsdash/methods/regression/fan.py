"""The fan plot: which power of the response the data support, along the search."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.options import power_of
from fsdash.methods.powers import BAND, POWERS, support
from fsdash.methods.regression.design import result_design
from fsdash.methods.result import Result
from fsdash.models.regression.design import Design
from fsdash.models.regression.monitoring import plan_searches, transformation_score
from fsdash.progress import Progress, silent
from fsdash.search.signal import first_regression_step

_FINER = (0.25, -0.25)
_LARGE = 200
_FINER_MARGIN = 0.25  # how much more of the search must support an unusual power
_NOT_POSITIVE = "The response has values of 0 or less, so no log or power can be tried."


def fan(data: Dataset, result: Result, progress: Progress) -> Tree:
    options = result.options
    design, values = result_design(data, result), data.numbers(options["response"])
    return fan_scores(design, values, power_of(options["transform"]), options["seed"], progress)


def fan_scores(
    design: Design, values: FloatArray, current: float, seed: int, progress: Progress = silent
) -> Tree:
    """One search and its score test for each power of `values`, the untransformed response."""
    shared = {"band": BAND, "current": current}
    if (values[design.eligible] <= 0).any():
        return shared | {"powers": [], "best": None, "notes": [_NOT_POSITIVE]}
    preferred = [*dict.fromkeys([*POWERS, *(_FINER if design.n >= _LARGE else ()), current])]
    first = first_regression_step(design.n, design.p)
    plan = plan_searches(design, len(preferred), first, seed)
    curves = {}
    for done, power in enumerate(preferred):
        progress(done / len(preferred), f"Trying the power {power:g}")
        curves[power] = transformation_score(design, values, power, plan)
    shares = {power: support(plan.reported, curve.values) for power, curve in curves.items()}
    best = max(preferred, key=lambda power: shares[power] - _FINER_MARGIN * (power not in POWERS))
    powers = sorted(preferred)
    return shared | {
        "powers": powers,
        "steps": plan.reported,
        "scores": np.array([curves[power].values for power in powers]),
        "last_entry": np.array([curves[power].last_entry for power in powers]),
        "best": best if shares[best] >= 0.5 else None,
        "notes": [],
    }


def automatic_power(design: Design, seed: int) -> tuple[float, str]:
    """The power for `transform="auto"` given the untransformed design, and a note on it."""
    found = fan_scores(design, design.response, 1.0, seed)
    best = found["best"]
    if best is None:
        return 1.0, (found["notes"] or ["No power suits most of the data, so none was used."])[0]
    choice = {1.0: "no transformation", 0.0: "logs"}.get(best, f"the power {best:g}")
    return best, f"The fan plot chose {choice} for the response."
