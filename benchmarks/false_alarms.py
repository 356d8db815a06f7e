"""How often a clean series is said to hold an event, with every option at its default."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.signal import lfilter

from benchmarks.report import Table, main
from fsdash import methods
from fsdash.arrays import FloatArray
from fsdash.intake import as_dataset
from tests import simulate

_LEVELS = (0.01, 0.001)


def airline(rng: np.random.Generator, length: int = 144) -> FloatArray:
    """Box and Jenkins' airline model, with the moving averages 0.4 and 0.6 of their series G."""
    year = np.eye(13)[12]
    one = np.eye(13)[0]
    moving_average = np.convolve([1, -0.4], one - 0.6 * year)
    differences = np.convolve([1, -1], one - year)
    y = lfilter(moving_average, differences, rng.standard_normal(simulate.BURN_IN + length))
    return 500 + y[simulate.BURN_IN :]


DESIGNS: dict[str, tuple[Callable[[np.random.Generator], FloatArray], int]] = {
    **{
        f"{name}, 144 months": (partial(simulate.structural, variances=variances), 12)
        for name, variances in simulate.SETTINGS.items()
    },
    "benchmark, 72 months": (partial(simulate.structural, length=72), 12),
    "benchmark, 288 months": (partial(simulate.structural, length=288), 12),
    "benchmark, 80 quarters": (partial(simulate.structural, length=80, period=4), 4),
    "benchmark, 60 years": (partial(simulate.structural, length=60, period=1), 1),
    "airline model, 144 months": (airline, 12),
}


def _trial(index: int, seed: int) -> tuple[bool, float]:
    draw, period = list(DESIGNS.values())[index]
    series = simulate.dated(draw(np.random.default_rng([100 + index, seed])), period)
    result = methods.run(as_dataset(series), "series", {})
    assert result.evidence is not None
    return bool(result.events), result.evidence.p_value


def measure(quick: bool = False) -> list[Table]:
    count = 3 if quick else 500
    rows, p_values = [], []
    with ProcessPoolExecutor() as pool:
        for index, name in enumerate(DESIGNS):
            alarms, least = np.array(list(pool.map(partial(_trial, index), range(count)))).T
            rows.append([name, f"{alarms.mean():.1%}"])
            p_values += least.tolist()
    rows += [
        [f"all of the above, p-value under {level:g}", f"{np.mean(np.less(p_values, level)):.2%}"]
        for level in _LEVELS
    ]
    method = (
        f"{count} clean series a row, with every option at its default: the level is 5%, and the "
        "scale, the components and the calendar are chosen from the data. The variance settings "
        "are those of Marczak and Proietti (2015): stable or unstable trend and season. The "
        f"standard error of a share near 5% is {np.sqrt(0.05 * 0.95 / count):.1%}."
    )
    return [Table("False alarms in a clean series", method, ["Series", "With any event"], rows)]


if __name__ == "__main__":
    main(measure)
