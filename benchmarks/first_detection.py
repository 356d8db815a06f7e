"""First detection by saturation, beside tables A.7 and A.13 of Marczak and Proietti (2015)."""

import numpy as np

from benchmarks.report import Table, main
from fsdash.models.events.kind import Shock, named
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.real_time import PATIENCE, first_detections
from fsdash.models.saturation.search import Settings
from fsdash.models.structural import Model, Observations
from tests.simulate import pesd, structural

_AT = 143
# (indicators, sequential, size): the printed percent at once, one later, and 2 to 11 later
PRINTED = {
    ("impulse", False, 7): (35.2, 4.6, 16.3),
    ("impulse", False, 14): (72.8, 11.8, 14.1),
    ("step", False, 7): (42.5, 9.0, 4.8),
    ("step", False, 14): (96.6, 2.7, 0.3),
    ("step", True, 7): (85.9, 12.6, 1.5),
    ("step", True, 14): (90.1, 9.7, 0.2),
}


def measure(quick: bool = False) -> list[Table]:
    rng, time, rows = np.random.default_rng(2015), np.arange(_AT + PATIENCE), []
    clean = [structural(rng, len(time)) for _ in range(10 if quick else 200)]
    for (indicators, sequential, size), printed in PRINTED.items():
        settings = Settings(indicators, sequential, 2, "fixed")
        shock = Shock(named(settings.kinds[0]), _AT)
        effect = size * pesd() * (time >= _AT if indicators == "step" else time == _AT)
        problems = (Problem(Model.basic(12), Observations.of(y + effect)) for y in clean)
        dates = np.array([first_detections(each, settings, [shock])[0] for each in problems], float)
        shares = [np.mean(each) for each in (dates == _AT, dates == _AT + 1, dates > _AT + 1)]
        cells = [f"{100 * a:.1f} ({b})" for a, b in zip(shares, printed, strict=True)]
        rows.append([f"{indicators}, {'sequential' if sequential else 'one-cut'}", size, *cells])
    method = (
        f"Tables A.7 and A.13 of Marczak and Proietti (2015): {len(clean)} benchmark series with "
        "one event at observation 144; two blocks, fixed variances, level 1/T. The percent in "
        "which its own indicator is first kept after each delay, with the printed value in "
        "brackets."
    )
    header = ["Indicators", "PESD", "At once", "1 later", "2 to 11 later"]
    return [Table("Saturation: first detection", method, header, rows)]


if __name__ == "__main__":
    main(measure)
