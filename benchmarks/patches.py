"""The Gibbs samplers on Justel, Peña and Tsay's example and on planted patches, and their cost."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

import fsdash
from benchmarks.report import Table, cpu_seconds, in_turns, main, peak_megabytes
from fsdash.arrays import FloatArray, units_of
from fsdash.models.autoregression.sampling import Constants, sample
from fsdash.resources import SAMPLE_DATA
from tests.opinions.plain_gibbs import plain_sampler

LENGTH = 144
UNITS = np.array([27, 37, 38, 39, 40, 41, 42])
PRINTED = {
    "standard": (7.09, -5.24, 5.11, 0.02, 0.01, 5.61, -2.71),
    "adaptive": (7.28, -0.09, 17.35, 16.78, 15.01, 14.73, 0.02),
}


def measure(quick: bool = False) -> list[Table]:
    return [_example(2 if quick else 10), _planted(2 if quick else 20), _cost(quick)]


def _autoregression(rng: Generator, phi: tuple[float, ...], length: int = LENGTH) -> FloatArray:
    return lfilter([1], [1, *np.negative(phi)], rng.standard_normal(length + 200))[200:]


def _example(seeds: int) -> Table:
    y = fsdash.read(SAMPLE_DATA / "ar3_patch.csv").numbers("observed")
    found = {
        "paper": [
            sample(y, 3, s, constants=Constants(tau=3), as_printed=True) for s in range(seeds)
        ],
        "default": [sample(y, 3, seed) for seed in range(seeds)],
    }
    rows = []
    for name, printed in PRINTED.items():
        rows.append([f"{name}, printed", *printed])
        for variant, results in found.items():
            sizes = np.mean([getattr(runs, name).size[UNITS - 1] for runs in results], axis=0)
            rows.append([f"{name}, {variant}", *(f"{size:.2f}" for size in sizes)])
    right = [
        sum(units_of(runs.adaptive.probability > 0.5) == [27, 38, 39, 40, 41] for runs in results)
        for results in found.values()
    ]
    method = (
        f"Posterior mean sizes in the paper's AR(3) example, averaged over {seeds} seeds, beside "
        f"its table 3. The adaptive sampler flags exactly 27 and 38 to 41 with {right[0]} of the "
        f"seeds in the variant `paper` (with τ = 3), and with {right[1]} by default."
    )
    return Table("Patches: the paper's example", method, ["Sampler", *map(str, UNITS)], rows)


def _planted(replications: int) -> Table:
    rng, rows = np.random.default_rng(2001), []
    for phi in (0.5, 0.95):
        for length in (0, 1, 4, 10, 30):
            inside = (np.arange(LENGTH) >= 60) & (np.arange(LENGTH) < 60 + length)
            found = [
                sample(_autoregression(rng, (phi,)) + 8 * inside, None, 0)
                for _ in range(replications)
            ]
            standard = np.array([runs.standard.probability > 0.5 for runs in found])
            adaptive = np.array([runs.adaptive.probability > 0.5 for runs in found])
            shares = [f"{f[:, inside].mean():.0%}" if length else "" for f in (standard, adaptive)]
            others = adaptive[:, ~inside].sum(axis=1).mean()
            settled = np.mean([runs.adaptive.converged for runs in found])
            rows.append([phi, length or "none", *shares, f"{others:.2f}", f"{settled:.0%}"])
    method = (
        f"{replications} AR(1) series of 144 in each row, with a flat patch of 8 innovation "
        "standard deviations and the order chosen from the data. The share of the patch that each "
        "sampler flags; then, for the adaptive one, other units flagged in a series and runs that "
        "converged."
    )
    header = ["Coefficient", "Patch length", "Standard", "Adaptive", "Others", "Converged"]
    return Table("Patches: planted patches", method, header, rows)


def _cost(quick: bool) -> Table:
    rng = np.random.default_rng(0)
    y = _autoregression(rng, (2.1, -1.46, 0.336))
    y[[50, 90, 91, 92, 93]] += [7, 20, 20, 17, 15]
    runs = sample(y, 3, 0)
    sweeps = runs.standard.sweeps + runs.adaptive.sweeps
    timed = 100 if quick else sweeps // 10
    compiled, part = in_turns(
        lambda: sample(y, 3, 0), lambda: plain_sampler(y, 3, timed, rng), rounds=1 if quick else 10
    )
    plain = part * sweeps / timed
    rows = [
        ["fsdash: pilot fit, both runs, burn-in and checks", f"{compiled:.3f}", ""],
        [f"NumPy: {sweeps:,} standard sweeps", f"{plain:.1f}", f"{plain / compiled:.0f} times"],
    ]
    method = (
        "CPU time for an AR(3) series of 144 with an outlier and a patch of four. The NumPy "
        "sampler makes only as many sweeps as fsdash keeps from its two runs."
    )
    if not quick:
        long = _autoregression(rng, (0.5,), 20_000)
        seconds = cpu_seconds(lambda: sample(long, None, 0), 1)
        megabytes = peak_megabytes(
            "import numpy, fsdash\n"
            "fsdash.analyze(numpy.random.default_rng(0).normal(size=20000), 'patches')"
        )
        method += f" Sampling 20,000 points takes {seconds:.0f} s; `analyze` peaks at "
        method += f"{megabytes:.0f} MB."
    return Table("Patches: cost", method, ["", "Seconds", "Slower by"], rows)


if __name__ == "__main__":
    main(measure)
